package trust

import (
	"context"
	"maps"
	"slices"
	"strings"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/access"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/egress"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/identity"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/oidc"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/trust/trustdb"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	created change.Action = "oidc_trust.created"
	updated change.Action = "oidc_trust.updated"
	deleted change.Action = "oidc_trust.deleted"
)

type trust = trustdb.OidcTrust

// Locator finds trusts for the authorizer.
var Locator = access.OrgLocator(ids.OIDCTrust, "trust", func(ctx context.Context, tx *store.Tx, id string) (string, error) {
	orgID, err := trustdb.New(tx).OrgOf(ctx, id)
	return store.Value(orgID), err
})

// Service is the OidcTrustService, and the [rpc.Resolver] of jobs' tokens.
type Service struct {
	writer   *change.Writer
	accounts *identity.Service
	guard    *egress.Guard
	verifier *oidc.Verifier
	// trusts are by service account.
	trusts *store.Cache[string, []trust]
}

// New returns the service. Tenants choose the issuers, so it reaches them through the guard.
func New(w *change.Writer, accounts *identity.Service, guard *egress.Guard) *Service {
	w.On(access.Invalidate, created, updated, deleted)
	w.On(deleteWithAccount, identity.AccountDeleted)
	return &Service{w, accounts, guard, oidc.NewVerifier(guard.Client(), w.DB.Now), store.NewCache[string, []trust](w.DB, access.Topic, access.CachedCallers)}
}

// CreateOidcTrust creates a trust.
func (s *Service) CreateOidcTrust(ctx context.Context, req *allotv1.CreateOidcTrustRequest) (*allotv1.CreateOidcTrustResponse, error) {
	return change.Reply(ctx, s.writer, func(tx *change.Tx) (*allotv1.CreateOidcTrustResponse, error) {
		account, err := s.accounts.LockToManage(ctx, tx, req.ServiceAccountId)
		if err != nil {
			return nil, err
		}
		t := trust{
			ID: ids.OIDCTrust.New(), OrgID: account.OrgID, ServiceAccountID: account.ID,
			Issuer: req.Issuer, Subject: req.Subject, Claims: stored(req.Claims), CreatedAt: tx.Now(),
		}
		tx.Record(change.Change{Action: created, OrgID: store.Value(t.OrgID), TargetID: t.ID, After: show(t)})
		return &allotv1.CreateOidcTrustResponse{OidcTrust: show(t)}, s.save(ctx, tx, t)
	})
}

// GetOidcTrust reads a trust.
func (s *Service) GetOidcTrust(ctx context.Context, req *allotv1.GetOidcTrustRequest) (*allotv1.GetOidcTrustResponse, error) {
	return store.Read(ctx, s.writer.DB, func(tx *store.Tx) (*allotv1.GetOidcTrustResponse, error) {
		t, err := get(ctx, tx, req.Id)
		return &allotv1.GetOidcTrustResponse{OidcTrust: show(t)}, err
	})
}

// ListOidcTrusts lists a service account's trusts.
func (s *Service) ListOidcTrusts(ctx context.Context, req *allotv1.ListOidcTrustsRequest) (*allotv1.ListOidcTrustsResponse, error) {
	rows, page, err := rpc.List(ctx, s.writer.DB, req, func(tx *store.Tx, page rpc.Page) ([]trust, error) {
		return trustdb.New(tx).List(ctx, trustdb.ListParams{AfterID: page.After, PageLimit: page.Limit(), AccountID: req.ServiceAccountId})
	})
	if err != nil {
		return nil, err
	}
	all, next := rpc.Cut(page, rows, func(t trust) string { return t.ID }, show)
	return &allotv1.ListOidcTrustsResponse{OidcTrusts: all, NextPageToken: next}, nil
}

// UpdateOidcTrust changes the fields that are given.
func (s *Service) UpdateOidcTrust(ctx context.Context, req *allotv1.UpdateOidcTrustRequest) (*allotv1.UpdateOidcTrustResponse, error) {
	return change.Reply(ctx, s.writer, func(tx *change.Tx) (*allotv1.UpdateOidcTrustResponse, error) {
		old, err := s.lock(ctx, tx, req.Id)
		if err != nil {
			return nil, err
		}
		t := old
		rpc.Set(&t.Issuer, req.Issuer)
		rpc.Set(&t.Subject, req.Subject)
		if len(req.Claims) > 0 || slices.Contains(req.Clear, "claims") {
			t.Claims = stored(req.Claims)
		}
		tx.Record(change.Change{Action: updated, OrgID: store.Value(t.OrgID), TargetID: t.ID, Before: show(old), After: show(t)})
		return &allotv1.UpdateOidcTrustResponse{OidcTrust: show(t)}, s.save(ctx, tx, t)
	})
}

// DeleteOidcTrust deletes a trust.
func (s *Service) DeleteOidcTrust(ctx context.Context, req *allotv1.DeleteOidcTrustRequest) (*allotv1.DeleteOidcTrustResponse, error) {
	return change.Reply(ctx, s.writer, func(tx *change.Tx) (*allotv1.DeleteOidcTrustResponse, error) {
		t, err := s.lock(ctx, tx, req.Id)
		if err != nil {
			return nil, err
		}
		return &allotv1.DeleteOidcTrustResponse{}, remove(ctx, tx, t)
	})
}

func deleteWithAccount(ctx context.Context, tx *change.Tx, c change.Change) error {
	trusts, err := trustdb.New(tx).OfAccount(ctx, c.TargetID)
	for _, t := range trusts {
		if err := remove(ctx, tx, t); err != nil {
			return err
		}
	}
	return err
}

func remove(ctx context.Context, tx *change.Tx, t trust) error {
	t.DeletedAt = new(tx.Now())
	tx.Record(change.Change{Action: deleted, OrgID: store.Value(t.OrgID), TargetID: t.ID, Before: show(t)})
	return trustdb.New(tx).Save(ctx, trustdb.SaveParams(t))
}

func get(ctx context.Context, tx *store.Tx, id string) (trust, error) {
	t, err := trustdb.New(tx).Get(ctx, id)
	return t, store.IfNone(err, fault.Missing(Locator.Noun, id))
}

// lock returns a trust under the lock of its account, which the caller may manage.
func (s *Service) lock(ctx context.Context, tx *change.Tx, id string) (trust, error) {
	t, err := get(ctx, tx.Tx, id)
	if err != nil {
		return t, err
	}
	if _, err := s.accounts.LockToManage(ctx, tx, t.ServiceAccountID); err != nil {
		return t, err
	}
	return get(ctx, tx.Tx, id)
}

func (s *Service) save(ctx context.Context, tx *change.Tx, t trust) error {
	if err := s.guard.CheckURL(t.Issuer); err != nil {
		return fault.Invalid("issuer", "%v", err)
	}
	for name, value := range t.Claims {
		// A claim that a token lacks reads as empty.
		if name == "" || value == "" {
			return fault.Invalid("claims", "has an empty name or value, which any token would match; fill it in, or leave it out")
		}
	}
	// CI systems write the owner of a repository before a slash.
	if fixed, _, wild := strings.Cut(t.Subject, "*"); wild && !strings.Contains(fixed, "/") && len(t.Claims) == 0 {
		return fault.Invalid("subject", "has a * before any /, which could admit anyone's job; name the repository's owner, or give claims")
	}
	return trustdb.New(tx).Save(ctx, trustdb.SaveParams(t))
}

func stored(claims map[string]string) trustdb.Claims {
	all := trustdb.Claims{}
	maps.Copy(all, claims)
	return all
}

func show(t trust) *allotv1.OidcTrust {
	return &allotv1.OidcTrust{
		Id:               t.ID,
		ServiceAccountId: t.ServiceAccountID,
		Issuer:           t.Issuer,
		Subject:          t.Subject,
		Claims:           t.Claims,
		Audience:         audienceLead + t.ServiceAccountID,
		CreatedAt:        timestamppb.New(t.CreatedAt),
	}
}
