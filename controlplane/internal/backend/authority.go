package backend

import (
	"errors"
	"fmt"
	"regexp"
	"slices"

	"golang.org/x/crypto/ssh"
)

// An Authority admits the user certificates that one key has signed for one
// principal. The zero value admits none.
type Authority struct {
	// Key is "type base64".
	Key       string `json:"key"`
	Principal string `json:"principal"`
}

// PrincipalFor names whom the certificates of one epoch of an allocation are for.
func PrincipalFor(allocationID string, epoch int64) string {
	return fmt.Sprintf("%s.%d", UserFor(allocationID), epoch)
}

var principalPattern = regexp.MustCompile(`^[\w.-]+$`)

// Clean does for an Authority what [CleanKeys] does for keys.
func (a Authority) Clean() (Authority, error) {
	if a == (Authority{}) {
		return a, nil
	}
	key, ok := parseKey(a.Key)
	if !ok || !principalPattern.MatchString(a.Principal) {
		return Authority{}, errors.New("the authority is not an SSH public key with one plain principal")
	}
	return Authority{FormatKey(key), a.Principal}, nil
}

// Names reports whether a certificate claims to be one that a admits. It checks
// neither the signature nor the dates.
func (a Authority) Names(cert *ssh.Certificate) bool {
	return cert.CertType == ssh.UserCert && FormatKey(cert.SignatureKey) == a.Key && slices.Contains(cert.ValidPrincipals, a.Principal)
}
