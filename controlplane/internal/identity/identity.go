// Package identity keeps the callers, service accounts, and their API keys.
package identity

import (
	"context"

	"github.com/allot-cloud/allot/controlplane/internal/access"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/identity/identitydb"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/plan"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	accountCreated change.Action = "service_account.created"
	accountUpdated change.Action = "service_account.updated"
	accountDeleted change.Action = "service_account.deleted"
	keyCreated     change.Action = "api_key.created"
	keyUpdated     change.Action = "api_key.updated"
	keyRevoked     change.Action = "api_key.revoked"
)

// credentialsTopic has a notice whenever what a key stands for may have changed.
const credentialsTopic store.Topic = "credentials"

// The locators find deleted objects too, so that a repeated deletion reaches its idempotency record.
var (
	AccountLocator = locator(ids.ServiceAccount, "service account", (*identitydb.Queries).OrgOfAccount)
	KeyLocator     = locator(ids.APIKey, "API key", (*identitydb.Queries).OrgOfKey)
)

func locator(kind ids.Kind, noun string, orgOf func(*identitydb.Queries, context.Context, string) (*string, error)) access.Locator {
	return access.Locator{Kind: kind, Noun: noun, Find: func(ctx context.Context, tx *store.Tx, id string) (access.Target, error) {
		orgID, err := orgOf(identitydb.New(tx), ctx, id)
		return access.Target{OrgID: store.Value(orgID)}, err
	}}
}

// Service is the IdentityService.
type Service struct {
	writer   *change.Writer
	roles    *access.Roles
	currency string
}

// New returns the service, and has every change to a key's rights reach the [KeyResolver]s.
func New(writer *change.Writer, roles *access.Roles, currency string) *Service {
	writer.On(func(_ context.Context, tx *change.Tx, _ change.Change) error {
		tx.Notify(credentialsTopic, "")
		return nil
	}, accountUpdated, keyUpdated, keyRevoked, plan.Updated, org.Updated, org.Suspended, org.Reactivated, org.Archived)
	return &Service{writer, roles, currency}
}

// GetCaller says who the caller is.
func (s *Service) GetCaller(ctx context.Context, _ *allotv1.GetCallerRequest) (*allotv1.GetCallerResponse, error) {
	caller := rpc.CallOf(ctx).Caller
	resp := &allotv1.GetCallerResponse{Id: caller.ID, Name: caller.Name, Currency: s.currency}
	for _, b := range caller.Roles {
		resp.Roles = append(resp.Roles, &allotv1.RoleBinding{OrgId: b.OrgID, Role: b.Role})
	}
	return resp, nil
}
