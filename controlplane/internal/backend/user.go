package backend

import (
	"fmt"
	"regexp"
)

const (
	userPrefix      = "allot-"
	userSuffixChars = 12
)

var userPattern = regexp.MustCompile(fmt.Sprintf(`^%s[0-9a-z]{%d}$`, userPrefix, userSuffixChars))

// UserFor names the Unix user of an allocation. It takes the random end of the
// allocation's ID, so no text that a tenant chose is part of it.
func UserFor(allocationID string) string {
	return userPrefix + allocationID[len(allocationID)-userSuffixChars:]
}

// CheckUser refuses a name that [UserFor] can't have made. Backends call it
// first, so that they never touch an account that is not Allot's.
func CheckUser(user string) error {
	if !userPattern.MatchString(user) {
		return fmt.Errorf("%q is not an account of Allot's", user)
	}
	return nil
}
