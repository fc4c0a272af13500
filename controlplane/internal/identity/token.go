package identity

import (
	"context"
	"crypto/rand"
	"encoding/hex"
	"regexp"

	"github.com/alexedwards/argon2id"
	"golang.org/x/sync/semaphore"
)

const (
	tokenLead   = "allot_live_"
	tokenBytes  = 16
	prefixChars = len(tokenLead) + 8
)

var tokenPattern = regexp.MustCompile(`^` + tokenLead + `[0-9a-f]{32}$`)

// The least that OWASP's guide to password storage asks of Argon2id.
var hashParams = &argon2id.Params{Memory: 19 << 10, Iterations: 2, Parallelism: 1, SaltLength: 16, KeyLength: 32}

// hashers bounds the memory and CPU that hashing takes, whatever callers send.
var hashers = semaphore.NewWeighted(2)

type minted struct{ token, hash string }

func mint(ctx context.Context) (minted, error) {
	if err := hashers.Acquire(ctx, 1); err != nil {
		return minted{}, err
	}
	defer hashers.Release(1)
	random := make([]byte, tokenBytes)
	rand.Read(random)
	token := tokenLead + hex.EncodeToString(random)
	hash, err := argon2id.CreateHash(token, hashParams)
	return minted{token, hash}, err
}

func matches(ctx context.Context, token, hash string) (bool, error) {
	if err := hashers.Acquire(ctx, 1); err != nil {
		return false, err
	}
	defer hashers.Release(1)
	return argon2id.ComparePasswordAndHash(token, hash)
}

// prefixOf returns the part of a token that is no secret, and finds its key.
func prefixOf(token string) string { return token[:prefixChars] }
