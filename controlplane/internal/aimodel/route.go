package aimodel

import (
	"context"

	"github.com/allot-cloud/allot/controlplane/internal/aimodel/aimodeldb"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

// A Route is where one org's call to one model goes.
type Route struct {
	// BaseURL is as the vendor's SDK takes it, and is never empty. It has no slash at its end.
	BaseURL string
	// Key is empty for a server that is given none.
	Key string
	// OwnKey says that the org's credential is used.
	OwnKey bool
	// TenantURL says that the org chose BaseURL, which must be dialled through the egress guard.
	TenantURL bool
}

// Route returns the org's own way to a model, or else the platform's. It reads
// through a cache. Call it outside a transaction.
func (s *Service) Route(ctx context.Context, orgID string, m Model) (r Route, err error) {
	own, err := s.credentialsOf(ctx, orgID)
	if err != nil {
		return r, err
	}
	r.BaseURL = urlOf(m.row)
	switch c, has := own[m.Name]; {
	case has && unusedReason(c, m.row) == "":
		if r.OwnKey, r.TenantURL = true, c.BaseURL != ""; r.TenantURL {
			r.BaseURL = trimURL(c.BaseURL)
		}
		r.Key, err = s.open(c.ID, c.SealedKey)
	case m.row.BaseURL == "" && m.row.SealedKey == nil:
		return Route{}, keyless(m)
	default:
		r.Key, err = s.open(m.ID, m.row.SealedKey)
	}
	return r, err
}

func (s *Service) credentialsOf(ctx context.Context, orgID string) (map[string]aimodeldb.AICredential, error) {
	return s.credentials.Read(ctx, "read an org's AI credentials", orgID, func(tx *store.Tx) (map[string]aimodeldb.AICredential, error) {
		rows, err := aimodeldb.New(tx).CredentialsOfOrg(ctx, orgID)
		byModel := make(map[string]aimodeldb.AICredential, len(rows))
		for _, c := range rows {
			byModel[c.Model] = c
		}
		return byModel, err
	})
}

// Recall reads the models and an org's credentials into the caches, unless they are there.
func (s *Service) Recall(ctx context.Context, orgID string) error {
	_, err := s.All(ctx)
	if err == nil {
		_, err = s.credentialsOf(ctx, orgID)
	}
	return err
}

// unusedReason says why calls to a model pass over a credential for it, if they do.
func unusedReason(c aimodeldb.AICredential, m aimodeldb.AIModel) string {
	switch {
	case c.BaseURL != "":
		return ""
	case !takesOwnKeys(m):
		return "The model no longer takes orgs' own keys. Give the credential a base_url, or delete it."
	case c.GivenFor != upstreamOf(m):
		return "The model has moved to another upstream since the key was given. Give the key again to use it there."
	}
	return ""
}

func keyless(m Model) error {
	remedy := "Ask an operator to give it one."
	if takesOwnKeys(m.row) {
		remedy = "Give your org's own with `allot ai credential set " + m.Name + "`, or ask an operator to give it one."
	}
	return fault.New(fault.NotConfigured, "The model %s has no API key. %s", m.Name, remedy).With("model", m.Name)
}
