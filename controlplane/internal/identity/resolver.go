package identity

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/access"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/identity/identitydb"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/secret"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/user"
)

// seenKey is what this replica knows of a key from its use.
type seenKey struct {
	mu sync.Mutex
	// digest is the SHA-256 of the token, once Argon2id has vouched for that.
	digest []byte
	// markedAt is when the use was last stored, in Unix seconds.
	markedAt atomic.Int64
}

// Resolve returns the owner of an API key, with their present rights.
func (s *Service) Resolve(ctx context.Context, token string) (rpc.Caller, error) {
	if !strings.HasPrefix(token, tokenLead) {
		return rpc.Caller{}, rpc.ErrForeignToken
	}
	k, seen, err := s.verify(ctx, token)
	if err != nil {
		return rpc.Caller{}, err
	}
	if err := s.checkNotExpired(k); err != nil {
		return rpc.Caller{}, err
	}
	if err := s.markUsed(store.WithSystem(ctx, "authenticate"), k.ID, seen); err != nil {
		return rpc.Caller{}, err
	}
	return s.owner(ctx, k)
}

func (s *Service) checkNotExpired(k key) error {
	if k.ExpiresAt != nil && !k.ExpiresAt.After(s.Writer.DB.Now()) {
		return fault.New(fault.Unauthenticated, "The API key expired at %s. Create a new one.", k.ExpiresAt.UTC().Format(time.RFC3339))
	}
	return nil
}

// KeyPrefix returns the part of an API key that names it and is no secret.
func KeyPrefix(token string) (prefix string, isKey bool) {
	if !tokenPattern.MatchString(token) {
		return "", false
	}
	return strings.Clone(prefixOf(token)), true
}

// CallerOfKey returns the owner of a key that still works, for work that they began by showing it.
func (s *Service) CallerOfKey(ctx context.Context, prefix string) (rpc.Caller, error) {
	k, err := s.keyByPrefix(ctx, prefix)
	if err == nil {
		err = s.checkNotExpired(k)
	}
	if err != nil {
		return rpc.Caller{}, err
	}
	return s.owner(ctx, k)
}

// Reminder returns what reads an API key and its owner into the caches again, or
// nil for another kind of token. It holds no secret, and is no use of the key.
func (s *Service) Reminder(token string) func(context.Context) (rpc.Caller, error) {
	prefix, isKey := KeyPrefix(token)
	if !isKey {
		return nil
	}
	return func(ctx context.Context) (rpc.Caller, error) {
		k, err := s.keyByPrefix(ctx, prefix)
		if err != nil {
			return rpc.Caller{}, err
		}
		return s.owner(ctx, k)
	}
}

func (s *Service) keyByPrefix(ctx context.Context, prefix string) (key, error) {
	k, err := s.keys.Read(ctx, "authenticate", prefix, func(tx *store.Tx) (key, error) { return identitydb.New(tx).KeyByPrefix(ctx, prefix) })
	return k, store.IfNone(err, errUnknownKey)
}

func (s *Service) owner(ctx context.Context, k key) (rpc.Caller, error) {
	if k.UserID != nil {
		return s.Users.Caller(ctx, *k.UserID, user.Proof{MFA: k.MFA, Key: true, Delegated: true})
	}
	return s.Caller(ctx, *k.ServiceAccountID)
}

// Caller returns a service account with its present rights.
func (s *Service) Caller(ctx context.Context, accountID string) (rpc.Caller, error) {
	gone := fault.New(fault.Unauthenticated, "The service account, or its org, has been deleted. Use another.")
	return s.accounts.Read(ctx, "authenticate", accountID, func(tx *store.Tx) (rpc.Caller, error) {
		a, err := identitydb.New(tx).GetAccount(ctx, accountID)
		caller := rpc.Caller{ID: a.ID, Name: a.Name}
		if err != nil || a.OrgID == nil {
			return access.Seats{}.Seat(caller, a.Role, true), store.IfNone(err, gone)
		}
		switch seats, err := access.SeatsOf(ctx, tx, a.ID); {
		case err != nil:
			return caller, err
		case len(seats) == 0:
			return caller, gone
		case !seats.HaveAPIAccess():
			return caller, access.ErrNoAPIAccess
		default:
			return seats.Seat(caller, "", true), nil
		}
	})
}

var errUnknownKey = fault.New(fault.Unauthenticated, "The API key is unknown or revoked. Check that the token is whole and for this server, or create a new one.")

func (s *Service) verify(ctx context.Context, token string) (k key, seen *seenKey, err error) {
	if !tokenPattern.MatchString(token) {
		return k, nil, errUnknownKey
	}
	if k, err = s.keyByPrefix(ctx, prefixOf(token)); err != nil {
		return k, nil, err
	}
	seen = s.seen.GetOrMake(k.ID, func() *seenKey { return new(seenKey) })
	return k, seen, seen.check(ctx, token, k.Hash)
}

// check hashes with Argon2id only until the right token has come once. Calls
// with one key take turns, so guesses at it can't keep more than one core busy.
func (s *seenKey) check(ctx context.Context, token, hash string) error {
	digest := sha256.Sum256([]byte(token))
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.digest == nil {
		right, err := secret.Matches(ctx, token, hash)
		if err != nil {
			return err
		}
		if right {
			s.digest = digest[:]
		}
	}
	if subtle.ConstantTimeCompare(s.digest, digest[:]) != 1 {
		return errUnknownKey
	}
	return nil
}

func (s *Service) markUsed(ctx context.Context, keyID string, seen *seenKey) error {
	keys, err := s.Keys.For(ctx, policy.Subject{})
	if err != nil || store.InMemory(ctx) {
		return err
	}
	now, last := s.Writer.DB.Now(), seen.markedAt.Load()
	if now.Unix()-last < policy.KeyUseResolutionSeconds.In(keys) || !seen.markedAt.CompareAndSwap(last, now.Unix()) {
		return nil
	}
	return s.Writer.DB.Write(ctx, func(tx *store.Tx) error {
		return identitydb.New(tx).MarkUsed(ctx, identitydb.MarkUsedParams{ID: keyID, Now: now})
	})
}
