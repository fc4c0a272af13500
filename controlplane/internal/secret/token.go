package secret

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/base32"
	"encoding/hex"
	"strings"
	"unicode"
)

func random(bytes int) []byte {
	b := make([]byte, bytes)
	rand.Read(b)
	return b
}

// NewToken returns a prefix and that many random bytes in hex, for programs to carry.
func NewToken(prefix string, bytes int) string { return prefix + hex.EncodeToString(random(bytes)) }

// Crockford's alphabet has no letters that look like digits.
var typable = base32.NewEncoding("0123456789ABCDEFGHJKMNPQRSTVWXYZ")

// NewCode returns 80 random bits for a person to type, as ABCD-EFGH-JKMN-PQRS.
func NewCode() string {
	code := typable.EncodeToString(random(10))
	return strings.Join([]string{code[:4], code[4:8], code[8:12], code[12:]}, "-")
}

var lookalikes = strings.NewReplacer("O", "0", "I", "1", "L", "1")

// Digest is what is stored of a token or a code, which are too random to need a
// slow hash. Case, spaces, dashes and letters that look like digits don't count.
func Digest(token string) []byte {
	bare := strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToUpper(r)
		}
		return -1
	}, token)
	sum := sha256.Sum256([]byte(lookalikes.Replace(bare)))
	return sum[:]
}
