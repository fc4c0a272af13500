package aimodel

import (
	"cmp"
	"context"
	"slices"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/aimodel/aimodeldb"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// CreateAiCredential gives an org its own key, or its own server, for a model.
func (s *Service) CreateAiCredential(ctx context.Context, req *allotv1.CreateAiCredentialRequest) (*allotv1.CreateAiCredentialResponse, error) {
	if err := s.checkTenantURL(req.BaseUrl); err != nil {
		return nil, err
	}
	return change.Reply(ctx, s.writer, func(tx *change.Tx) (*allotv1.CreateAiCredentialResponse, error) {
		if _, err := org.LockLive(ctx, tx, req.OrgId); err != nil {
			return nil, err
		}
		q := aimodeldb.New(tx)
		m, err := q.HoldModel(ctx, req.Model)
		if err != nil {
			return nil, store.IfNone(err, unknown("model", req.Model))
		}
		siblings, err := q.CredentialsOfOrg(ctx, req.OrgId)
		if err != nil {
			return nil, err
		}
		if i := slices.IndexFunc(siblings, func(c aimodeldb.AICredential) bool { return c.Model == m.Name }); i >= 0 {
			return nil, fault.OfField(fault.NameTaken, "model", "%q has a credential in this org already, %s. Update that one", m.Name, siblings[i].ID).With("id", siblings[i].ID)
		}
		c := aimodeldb.AICredential{
			ID: ids.AICredential.New(), OrgID: req.OrgId, Model: m.Name, BaseURL: req.BaseUrl,
			KeyVersion: req.ApiKeyWoVersion, GivenFor: upstreamOf(m), CreatedAt: tx.Now(),
		}
		if err := s.rekey(tx, c.ID, keyOfCreate(req.ApiKeyWo), &c.SealedKey, &c.KeySetAt); err != nil {
			return nil, err
		}
		tx.Record(change.Change{Action: credentialCreated, OrgID: c.OrgID, TargetID: c.ID, After: showCredential(c, m)})
		return &allotv1.CreateAiCredentialResponse{AiCredential: showCredential(c, m)}, saveCredential(ctx, tx, c, m)
	})
}

// GetAiCredential reads a credential.
func (s *Service) GetAiCredential(ctx context.Context, req *allotv1.GetAiCredentialRequest) (*allotv1.GetAiCredentialResponse, error) {
	return store.Read(ctx, s.writer.DB, func(tx *store.Tx) (*allotv1.GetAiCredentialResponse, error) {
		row, err := aimodeldb.New(tx).GetCredential(ctx, req.Id)
		return &allotv1.GetAiCredentialResponse{AiCredential: showCredential(row.AICredential, row.AIModel)}, store.IfNone(err, fault.Missing(CredentialLocator.Noun, req.Id))
	})
}

// ListAiCredentials lists credentials, oldest first.
func (s *Service) ListAiCredentials(ctx context.Context, req *allotv1.ListAiCredentialsRequest) (*allotv1.ListAiCredentialsResponse, error) {
	type row = aimodeldb.ListCredentialsRow
	rows, page, err := rpc.List(ctx, s.writer.DB, req, func(tx *store.Tx, page rpc.Page) ([]row, error) {
		return aimodeldb.New(tx).ListCredentials(ctx, aimodeldb.ListCredentialsParams{
			AfterID: page.After, PageLimit: page.Limit(), OrgID: rpc.CallOf(ctx).Grant.OrgID, Model: req.Model,
		})
	})
	credentials, next := rpc.Cut(page, rows,
		func(r row) string { return r.AICredential.ID },
		func(r row) *allotv1.AiCredential { return showCredential(r.AICredential, r.AIModel) })
	return &allotv1.ListAiCredentialsResponse{AiCredentials: credentials, NextPageToken: next}, err
}

// UpdateAiCredential changes the fields that are given.
func (s *Service) UpdateAiCredential(ctx context.Context, req *allotv1.UpdateAiCredentialRequest) (*allotv1.UpdateAiCredentialResponse, error) {
	if err := s.checkTenantURL(req.GetBaseUrl()); err != nil {
		return nil, err
	}
	return change.Reply(ctx, s.writer, func(tx *change.Tx) (*allotv1.UpdateAiCredentialResponse, error) {
		old, m, err := lockCredential(ctx, tx, req.Id)
		if err != nil {
			return nil, err
		}
		c, key := old, keyOfUpdate(req.ApiKeyWo, req.Clear)
		rpc.Set(&c.BaseURL, req.BaseUrl)
		rpc.SetOrClear(&c.KeyVersion, req.ApiKeyWoVersion, "api_key_wo_version", req.Clear)
		if trimURL(c.BaseURL) != trimURL(old.BaseURL) {
			err = key.checkMove(ctx, old.SealedKey, "base_url")
		}
		if err := cmp.Or(err, s.rekey(tx, c.ID, key, &c.SealedKey, &c.KeySetAt)); err != nil {
			return nil, err
		}
		if key.given != nil {
			c.GivenFor = upstreamOf(m)
		}
		tx.Record(change.Change{Action: credentialUpdated, OrgID: c.OrgID, TargetID: c.ID, Before: showCredential(old, m), After: showCredential(c, m)})
		return &allotv1.UpdateAiCredentialResponse{AiCredential: showCredential(c, m)}, saveCredential(ctx, tx, c, m)
	})
}

// DeleteAiCredential deletes a credential.
func (s *Service) DeleteAiCredential(ctx context.Context, req *allotv1.DeleteAiCredentialRequest) (*allotv1.DeleteAiCredentialResponse, error) {
	return change.Reply(ctx, s.writer, func(tx *change.Tx) (*allotv1.DeleteAiCredentialResponse, error) {
		c, m, err := lockCredential(ctx, tx, req.Id)
		if err != nil {
			return nil, err
		}
		return &allotv1.DeleteAiCredentialResponse{}, dropCredential(ctx, tx, c, m, "")
	})
}

// lockCredential holds the model first, in the order of the model's deletion.
func lockCredential(ctx context.Context, tx *change.Tx, id string) (c aimodeldb.AICredential, m aimodeldb.AIModel, _ error) {
	q := aimodeldb.New(tx)
	row, err := q.GetCredential(ctx, id)
	if err == nil {
		m, err = q.HoldModel(ctx, row.AIModel.Name)
	}
	if err == nil {
		c, err = q.LockCredential(ctx, id)
	}
	return c, m, store.IfNone(err, fault.Missing(CredentialLocator.Noun, id))
}

// saveCredential refuses one that no call could use.
func saveCredential(ctx context.Context, tx *change.Tx, c aimodeldb.AICredential, m aimodeldb.AIModel) error {
	// A plan carries no keys: neither the credential's nor the model's, on which own_keys depends when it is not set.
	keysKnown := !store.Rehearsing(ctx)
	switch {
	case c.BaseURL != "":
	case !takesOwnKeys(m) && (keysKnown || m.OwnKeys != nil):
		return fault.Invalid("model", "%q doesn't take orgs' own keys. Give the base_url of a server of your own, or ask an operator to set the model's own_keys", m.Name)
	case c.SealedKey == nil && keysKnown:
		return fault.Invalid(keyField, "is missing. Give the org's key, or the base_url of a server of its own that needs none")
	}
	return aimodeldb.New(tx).SaveCredential(ctx, aimodeldb.SaveCredentialParams(c))
}

func showCredential(c aimodeldb.AICredential, m aimodeldb.AIModel) *allotv1.AiCredential {
	return &allotv1.AiCredential{
		Id: c.ID, OrgId: c.OrgID, Model: c.Model, BaseUrl: c.BaseURL,
		HasApiKey: c.SealedKey != nil, ApiKeyWoVersion: c.KeyVersion, ApiKeySetAt: rpc.Timestamp(c.KeySetAt),
		UnusedReason: unusedReason(c, m), CreatedAt: timestamppb.New(c.CreatedAt),
	}
}
