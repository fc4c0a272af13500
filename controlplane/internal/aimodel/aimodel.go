// Package aimodel keeps the models that the gateway serves, the platform's keys
// for them and orgs' own credentials, and says where an org's call goes (route.go).
//
// A key is sealed as it arrives, opened only for a call, and sent only to the
// upstream that it was given for.
package aimodel

import (
	"context"

	"github.com/allot-cloud/allot/controlplane/internal/access"
	"github.com/allot-cloud/allot/controlplane/internal/aimodel/aimodeldb"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/egress"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/secret"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

const (
	modelCreated      change.Action = "ai_model.created"
	modelUpdated      change.Action = "ai_model.updated"
	modelDeleted      change.Action = "ai_model.deleted"
	credentialCreated change.Action = "ai_credential.created"
	credentialUpdated change.Action = "ai_credential.updated"
	credentialDeleted change.Action = "ai_credential.deleted"
)

const (
	modelsTopic      store.Topic = "ai_models"
	credentialsTopic store.Topic = "ai_credentials"
)

// CredentialLocator finds credentials for the authorizer.
var CredentialLocator = access.OrgLocator(ids.AICredential, "AI credential", func(ctx context.Context, tx *store.Tx, id string) (string, error) {
	row, err := aimodeldb.New(tx).GetCredential(ctx, id)
	return row.AICredential.OrgID, err
})

// Service is the AiModelService.
type Service struct {
	writer   *change.Writer
	ring     *secret.Keyring
	guard    *egress.Guard
	currency string
	models   *store.Cache[struct{}, Set]
	// credentials has each org's, still sealed, by the model's name.
	credentials *store.Cache[string, map[string]aimodeldb.AICredential]
}

// New returns the service, with its reactions registered. It first brings what is sealed under the newest master key.
func New(ctx context.Context, w *change.Writer, ring *secret.Keyring, guard *egress.Guard, currency string) (*Service, error) {
	s := &Service{
		writer: w, ring: ring, guard: guard, currency: currency,
		models:      store.NewCache[struct{}, Set](w.DB, modelsTopic, 1),
		credentials: store.NewCache[string, map[string]aimodeldb.AICredential](w.DB, credentialsTopic, access.CachedCallers),
	}
	w.On(announce(modelsTopic), modelCreated, modelUpdated, modelDeleted)
	w.On(announce(credentialsTopic), credentialCreated, credentialUpdated, credentialDeleted)
	w.On(dropCredentialsOfOrg, org.Archived)
	return s, s.reseal(ctx)
}

func announce(topic store.Topic) change.Reaction {
	return func(_ context.Context, tx *change.Tx, _ change.Change) error {
		tx.Notify(topic, "")
		return nil
	}
}

// All returns every model, from a cache. Call it outside a transaction.
func (s *Service) All(ctx context.Context) (Set, error) {
	return s.models.Read(ctx, "read the models", struct{}{}, func(tx *store.Tx) (Set, error) { return load(ctx, tx) })
}

func load(ctx context.Context, tx *store.Tx) (Set, error) {
	rows, err := aimodeldb.New(tx).AllModels(ctx)
	set := make(Set, len(rows))
	for _, row := range rows {
		set[row.Name] = modelOf(row)
	}
	return set, err
}
