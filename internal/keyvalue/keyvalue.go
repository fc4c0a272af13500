// Package keyvalue reads the values of policy keys, for the server and the provider alike.
package keyvalue

import (
	"fmt"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// The types of keys.
const (
	Integer = "integer"
	Boolean = "boolean"
	Choice  = "choice"
	// Plan is a plan's code, or nothing. Only the server can tell whether the plan exists.
	Plan = "plan"
)

// Types lists them.
var Types = []string{Integer, Boolean, Choice, Plan}

// A number may have thousands separators, a fraction of zeros and an exponent,
// as people and Terraform's conversion to a string write it. "1.000" is left
// out: it is a thousand in some countries.
var number = regexp.MustCompile(`^[+-]?(\d+|\d{1,3}(,\d{3})+|\d+(_\d+)+)(\.0{1,2}|(\.\d+)?[eE]\+?\d{1,2})?$`)

// Plain returns the one spelling in which a value of a type is stored. Text
// that is no such value comes back much as it was.
func Plain(keyType, text string) string {
	text = strings.TrimSpace(text)
	switch keyType {
	case Integer:
		// Every call reads some keys, whose values are plain already.
		if n, err := strconv.ParseInt(text, 10, 64); err == nil {
			return strconv.FormatInt(n, 10)
		}
		if number.MatchString(text) {
			n, _ := new(big.Rat).SetString(strings.NewReplacer(",", "", "_", "").Replace(text))
			return n.RatString()
		}
	case Boolean:
		if value, err := strconv.ParseBool(strings.ToLower(text)); err == nil {
			return strconv.FormatBool(value)
		}
	case Choice:
		return strings.ToLower(text)
	}
	return text
}

// Parse returns a key's value as an int64, a bool or a string. Its error
// completes a sentence that starts with the value's name.
func Parse(key *allotv1.PolicyKeyDefinition, text string) (any, error) {
	plain := Plain(key.Type, text)
	switch key.Type {
	case Integer:
		n, err := strconv.ParseInt(plain, 10, 64)
		if err != nil || n < key.GetMin() || key.Max != nil && n > *key.Max {
			return nil, fmt.Errorf("must be a whole number, %s", Bounds(key))
		}
		return n, nil
	case Boolean:
		return plain == "true", oneOf(plain, "true", "false")
	case Choice:
		return plain, oneOf(plain, key.Choices...)
	}
	return plain, nil
}

// Bounds words an integer key's range.
func Bounds(key *allotv1.PolicyKeyDefinition) string {
	if key.Max == nil {
		return fmt.Sprintf("at least %d", key.GetMin())
	}
	return fmt.Sprintf("from %d to %d", key.GetMin(), *key.Max)
}

func oneOf(value string, choices ...string) error {
	if slices.Contains(choices, value) {
		return nil
	}
	return fmt.Errorf("must be one of: %s", strings.Join(choices, ", "))
}
