package identity

import (
	"context"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/access"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/identity/identitydb"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

type account = identitydb.ServiceAccount

// CreateServiceAccount creates a service account.
func (s *Service) CreateServiceAccount(ctx context.Context, req *allotv1.CreateServiceAccountRequest) (*allotv1.CreateServiceAccountResponse, error) {
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.CreateServiceAccountResponse, error) {
		if req.OrgId != "" {
			if _, err := org.LockLive(ctx, tx, req.OrgId); err != nil {
				return nil, err
			}
		}
		a, err := s.createAccount(ctx, tx, req.OrgId, req.Name, req.Role)
		return &allotv1.CreateServiceAccountResponse{ServiceAccount: showAccount(a)}, err
	})
}

func (s *Service) createAccount(ctx context.Context, tx *change.Tx, orgID, name, role string) (account, error) {
	a := account{ID: ids.ServiceAccount.New(), OrgID: store.Nullable(orgID), Name: name, Role: role, CreatedAt: tx.Now()}
	tx.Record(change.Change{Action: accountCreated, OrgID: orgID, TargetID: a.ID, After: showAccount(a)})
	return a, s.saveAccount(ctx, tx, a)
}

// GetServiceAccount reads a service account.
func (s *Service) GetServiceAccount(ctx context.Context, req *allotv1.GetServiceAccountRequest) (*allotv1.GetServiceAccountResponse, error) {
	return store.Read(ctx, s.Writer.DB, func(tx *store.Tx) (*allotv1.GetServiceAccountResponse, error) {
		a, err := identitydb.New(tx).GetAccount(ctx, req.Id)
		return &allotv1.GetServiceAccountResponse{ServiceAccount: showAccount(a)}, store.IfNone(err, fault.Missing(AccountLocator.Noun, req.Id))
	})
}

// ListServiceAccounts lists service accounts.
func (s *Service) ListServiceAccounts(ctx context.Context, req *allotv1.ListServiceAccountsRequest) (*allotv1.ListServiceAccountsResponse, error) {
	rows, page, err := rpc.List(ctx, s.Writer.DB, req, func(tx *store.Tx, page rpc.Page) ([]account, error) {
		return identitydb.New(tx).ListAccounts(ctx, identitydb.ListAccountsParams{
			AfterID: page.After, PageLimit: page.Limit(), OrgID: rpc.CallOf(ctx).Grant.OrgID, Name: req.Name,
		})
	})
	if err != nil {
		return nil, err
	}
	accounts, next := rpc.Cut(page, rows, func(a account) string { return a.ID }, showAccount)
	return &allotv1.ListServiceAccountsResponse{ServiceAccounts: accounts, NextPageToken: next}, nil
}

// UpdateServiceAccount changes the fields that are given.
func (s *Service) UpdateServiceAccount(ctx context.Context, req *allotv1.UpdateServiceAccountRequest) (*allotv1.UpdateServiceAccountResponse, error) {
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.UpdateServiceAccountResponse, error) {
		old, err := s.LockToManage(ctx, tx, req.Id)
		if err != nil {
			return nil, err
		}
		a := old
		rpc.Set(&a.Name, req.Name)
		rpc.Set(&a.Role, req.Role)
		if a.Role != old.Role {
			if err := checkNotLastAdmin(ctx, tx, old); err != nil {
				return nil, err
			}
		}
		tx.Record(change.Change{Action: AccountUpdated, OrgID: store.Value(a.OrgID), TargetID: a.ID, Before: showAccount(old), After: showAccount(a)})
		return &allotv1.UpdateServiceAccountResponse{ServiceAccount: showAccount(a)}, s.saveAccount(ctx, tx, a)
	})
}

// DeleteServiceAccount deletes a service account and revokes its keys.
func (s *Service) DeleteServiceAccount(ctx context.Context, req *allotv1.DeleteServiceAccountRequest) (*allotv1.DeleteServiceAccountResponse, error) {
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.DeleteServiceAccountResponse, error) {
		a, err := s.LockToManage(ctx, tx, req.Id)
		if err != nil {
			return nil, err
		}
		if err := checkNotLastAdmin(ctx, tx, a); err != nil {
			return nil, err
		}
		q := identitydb.New(tx)
		keys, err := q.RevokeKeysOf(ctx, identitydb.RevokeKeysOfParams{AccountID: a.ID, Now: tx.Now()})
		if err != nil {
			return nil, err
		}
		for _, k := range keys {
			tx.Record(change.Change{Action: keyRevoked, OrgID: store.Value(k.OrgID), TargetID: k.ID, Before: showKey(k)})
		}
		a.DeletedAt = new(tx.Now())
		tx.Record(change.Change{Action: AccountDeleted, OrgID: store.Value(a.OrgID), TargetID: a.ID, Before: showAccount(a)})
		return &allotv1.DeleteServiceAccountResponse{}, q.SaveAccount(ctx, identitydb.SaveAccountParams(a))
	})
}

// LockToManage locks a service account that the caller may change or act as: one with no right that they lack.
func (s *Service) LockToManage(ctx context.Context, tx *change.Tx, id string) (identitydb.ServiceAccount, error) {
	a, err := identitydb.New(tx).LockAccount(ctx, id)
	if err != nil {
		return a, store.IfNone(err, fault.Missing(AccountLocator.Noun, id))
	}
	return a, s.Roles.CheckGrant(ctx, tx, store.Value(a.OrgID), a.Role)
}

func (s *Service) saveAccount(ctx context.Context, tx *change.Tx, a account) error {
	q, orgID := identitydb.New(tx), store.Value(a.OrgID)
	if err := s.Roles.CheckGrant(ctx, tx, orgID, a.Role); err != nil {
		return err
	}
	err := tx.Reserve(ctx, store.Name{Field: "name", Value: a.Name, For: a.ID, Holder: func(ctx context.Context, name string) (string, error) {
		holder, err := q.AccountNamed(ctx, identitydb.AccountNamedParams{OrgID: orgID, Name: name})
		return holder.ID, err
	}})
	if err != nil {
		return err
	}
	return q.SaveAccount(ctx, identitydb.SaveAccountParams(a))
}

func checkNotLastAdmin(ctx context.Context, tx *change.Tx, a account) error {
	if a.OrgID != nil {
		return nil
	}
	return access.CheckNotLastAdmin(ctx, tx, a.ID, a.Role)
}

func showAccount(a account) *allotv1.ServiceAccount {
	return &allotv1.ServiceAccount{Id: a.ID, OrgId: store.Value(a.OrgID), Name: a.Name, Role: a.Role, CreatedAt: timestamppb.New(a.CreatedAt)}
}
