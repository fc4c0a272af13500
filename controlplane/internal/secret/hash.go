package secret

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base32"
	"encoding/hex"
	"strings"
	"unicode"

	"github.com/alexedwards/argon2id"
	"golang.org/x/sync/semaphore"
	"golang.org/x/text/unicode/norm"
)

// The least that OWASP's guide to password storage asks of Argon2id.
var hashParams = &argon2id.Params{Memory: 19 << 10, Iterations: 2, Parallelism: 1, SaltLength: 16, KeyLength: 32}

// hashers bounds the memory and CPU that hashing takes, whatever callers send.
var hashers = semaphore.NewWeighted(2)

// Hash returns the Argon2id hash of a password or an API key. Letters count alike however a keyboard composes them.
func Hash(ctx context.Context, text string) (string, error) {
	if err := hashers.Acquire(ctx, 1); err != nil {
		return "", err
	}
	defer hashers.Release(1)
	return argon2id.CreateHash(norm.NFKC.String(text), hashParams)
}

// Matches reports whether hash is that of text. Nothing matches an empty hash, and finding so takes as long.
func Matches(ctx context.Context, text, hash string) (bool, error) {
	if hash == "" {
		_, err := Hash(ctx, text)
		return false, err
	}
	if err := hashers.Acquire(ctx, 1); err != nil {
		return false, err
	}
	defer hashers.Release(1)
	return argon2id.ComparePasswordAndHash(norm.NFKC.String(text), hash)
}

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
