// Package identity keeps service accounts, and the API keys of those and of people.
package identity

import (
	"context"

	"github.com/allot-cloud/allot/controlplane/internal/access"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/identity/identitydb"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/memo"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/plan"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/user"
)

// What happens to service accounts and keys.
const (
	AccountUpdated change.Action = "service_account.updated"
	AccountDeleted change.Action = "service_account.deleted"

	accountCreated change.Action = "service_account.created"
	keyCreated     change.Action = "api_key.created"
	keyUpdated     change.Action = "api_key.updated"
	keyRevoked     change.Action = "api_key.revoked"
)

// The locators find deleted objects too, so that a repeated deletion reaches its idempotency record.
var (
	AccountLocator = locator(ids.ServiceAccount, "service account", (*identitydb.Queries).OrgOfAccount)
	KeyLocator     = locator(ids.APIKey, "API key", (*identitydb.Queries).OrgOfKey)
)

func locator(kind ids.Kind, noun string, orgOf func(*identitydb.Queries, context.Context, string) (*string, error)) access.Locator {
	return access.OrgLocator(kind, noun, func(ctx context.Context, tx *store.Tx, id string) (string, error) {
		orgID, err := orgOf(identitydb.New(tx), ctx, id)
		return store.Value(orgID), err
	})
}

// Config is what a Service is made of.
type Config struct {
	Writer   *change.Writer
	Keys     *policy.Keys
	Roles    *access.Roles
	Users    *user.Service
	Currency string
	// TakesPayments says that Stripe is set up.
	TakesPayments bool
}

// Service is the IdentityService, and the [rpc.Resolver] of API keys.
type Service struct {
	Config
	// keys are by prefix, and accounts by ID.
	keys     *store.Cache[string, key]
	accounts *store.Cache[string, rpc.Caller]
	// seen is by key ID. A key's token never changes, so no notice empties it.
	seen memo.Map[string, *seenKey]
}

// New returns the service, and has every change to a caller's rights empty the caches of them.
func New(cfg Config) *Service {
	w := cfg.Writer
	w.On(access.Invalidate, AccountUpdated, AccountDeleted, keyUpdated, keyRevoked, plan.Updated,
		org.Updated, org.PlanChanged, org.EnforcementChanged, org.Suspended, org.Reactivated, org.Archived)
	w.On(forgetKeys, user.Deleted)
	return &Service{
		Config:   cfg,
		keys:     store.NewCache[string, key](w.DB, access.Topic, access.CachedCallers),
		accounts: store.NewCache[string, rpc.Caller](w.DB, access.Topic, access.CachedCallers),
		seen:     memo.New[string, *seenKey](access.CachedCallers),
	}
}
