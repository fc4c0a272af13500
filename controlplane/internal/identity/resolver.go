package identity

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/maypok86/otter/v2"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/identity/identitydb"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

const cachedKeys = 20_000

// A KeyResolver is the [rpc.Resolver] of API keys.
type KeyResolver struct {
	db   *store.DB
	keys *policy.Keys
	// credentials holds what each prefix stands for now.
	credentials *store.Cache[string, identitydb.CredentialRow]
	// seen is by key ID. A key's token never changes, so no notice empties it.
	seen *otter.Cache[string, *seenKey]
}

// seenKey is what this replica knows of a key from its use.
type seenKey struct {
	mu sync.Mutex
	// digest is the SHA-256 of the token, once Argon2id has vouched for that.
	digest []byte
	// markedAt is when the use was last stored, in Unix seconds.
	markedAt atomic.Int64
}

// NewKeyResolver returns a resolver that has seen no key.
func NewKeyResolver(db *store.DB, keys *policy.Keys) *KeyResolver {
	return &KeyResolver{
		db:          db,
		keys:        keys,
		credentials: store.NewCache[string, identitydb.CredentialRow](db, credentialsTopic, cachedKeys),
		seen:        otter.Must(&otter.Options[string, *seenKey]{MaximumSize: cachedKeys}),
	}
}

// Resolve returns the service account that a token acts as, with its present rights.
func (r *KeyResolver) Resolve(ctx context.Context, token string) (rpc.Caller, error) {
	if !strings.HasPrefix(token, tokenLead) {
		return rpc.Caller{}, rpc.ErrForeignToken
	}
	ctx = store.WithSystem(ctx, "authenticate")
	c, seen, err := r.verify(ctx, token)
	switch {
	case err != nil:
		return rpc.Caller{}, err
	case c.ExpiresAt != nil && !c.ExpiresAt.After(r.db.Now()):
		return rpc.Caller{}, fault.New(fault.Unauthenticated, "The API key expired at %s. Create a new one.", c.ExpiresAt.UTC().Format(time.RFC3339))
	case c.APIAccess != nil && !*c.APIAccess:
		return rpc.Caller{}, fault.New(fault.APIAccessDisabled, "Your org's plan, %s, has no API access. Ask an operator for a plan with api_access.", *c.PlanCode)
	}
	orgID := store.Value(c.OrgID)
	return rpc.Caller{
		ID:     c.AccountID,
		Name:   c.Name,
		Roles:  []rpc.Binding{{OrgID: orgID, Role: c.Role, Suspended: store.Value(c.OrgStatus) == org.StatusSuspended}},
		OrgID:  orgID,
		PlanID: store.Value(c.PlanID),
	}, r.markUsed(ctx, c.KeyID, seen)
}

var errUnknownKey = fault.New(fault.Unauthenticated, "The API key is unknown or revoked. Check that the token is whole and for this server, or create a new one.")

func (r *KeyResolver) verify(ctx context.Context, token string) (c identitydb.CredentialRow, seen *seenKey, err error) {
	if !tokenPattern.MatchString(token) {
		return c, nil, errUnknownKey
	}
	c, err = r.credentials.Get(prefixOf(token), func() (identitydb.CredentialRow, error) {
		return store.Read(ctx, r.db, func(tx *store.Tx) (identitydb.CredentialRow, error) {
			return identitydb.New(tx).Credential(ctx, prefixOf(token))
		})
	})
	if err != nil {
		return c, nil, store.IfNone(err, errUnknownKey)
	}
	seen, _ = r.seen.ComputeIfAbsent(c.KeyID, func() (*seenKey, bool) { return new(seenKey), false })
	return c, seen, seen.check(ctx, token, c.Hash)
}

// check hashes with Argon2id only until the right token has come once. Calls
// with one key take turns, so guesses at it can't keep more than one core busy.
func (s *seenKey) check(ctx context.Context, token, hash string) error {
	digest := sha256.Sum256([]byte(token))
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.digest == nil {
		right, err := matches(ctx, token, hash)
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

func (r *KeyResolver) markUsed(ctx context.Context, keyID string, seen *seenKey) error {
	keys, err := r.keys.For(ctx, policy.Subject{})
	if err != nil {
		return err
	}
	now, last := r.db.Now(), seen.markedAt.Load()
	if now.Unix()-last < policy.KeyUseResolutionSeconds.In(keys) || !seen.markedAt.CompareAndSwap(last, now.Unix()) {
		return nil
	}
	return r.db.Write(ctx, func(tx *store.Tx) error {
		return identitydb.New(tx).MarkUsed(ctx, identitydb.MarkUsedParams{ID: keyID, Now: now})
	})
}
