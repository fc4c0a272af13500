package secret

import (
	"context"

	"github.com/alexedwards/argon2id"
	"golang.org/x/sync/semaphore"
	"golang.org/x/text/unicode/norm"
)

// The least that OWASP's guide to password storage asks of Argon2id.
var hashParams = &argon2id.Params{Memory: 19 << 10, Iterations: 2, Parallelism: 1, SaltLength: 16, KeyLength: 32}

// HashCheaply makes this process's new hashes worthless against guessing. It is for
// tests, which would spend half of their time on hashing. Call it before any is made.
func HashCheaply() { hashParams.Memory, hashParams.Iterations = 8, 1 }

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
