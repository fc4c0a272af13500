package identity

import (
	"context"

	"github.com/allot-cloud/allot/controlplane/internal/access"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/identity/identitydb"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/user"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// CreateUserApiKey creates a key that has the caller's own rights.
func (s *Service) CreateUserApiKey(ctx context.Context, req *allotv1.CreateUserApiKeyRequest) (*allotv1.CreateUserApiKeyResponse, error) {
	secret, err := mint(ctx)
	if err != nil {
		return nil, err
	}
	caller := rpc.CallOf(ctx).Caller
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.CreateUserApiKeyResponse, error) {
		if err := checkMayHaveAnother(ctx, tx, caller); err != nil {
			return nil, err
		}
		k, err := createKey(ctx, tx, key{UserID: &caller.ID, MFA: caller.MFA, Name: req.Name, ExpiresAt: rpc.Time(req.ExpiresAt)}, secret)
		return &allotv1.CreateUserApiKeyResponse{ApiKey: showKey(k), Token: secret.token}, err
	})
}

func checkMayHaveAnother(ctx context.Context, tx *change.Tx, caller rpc.Caller) error {
	u, err := user.Lock(ctx, tx, caller.ID)
	if err != nil {
		return err
	}
	seats, err := access.SeatsOf(ctx, tx.Tx, u.ID)
	if err != nil {
		return err
	}
	if u.PlatformRole == "" && !seats.HaveAPIAccess() {
		return access.ErrNoAPIAccess
	}
	keys, err := policy.Load(ctx, tx.Tx, policy.Subject{PlanID: caller.PlanID, OrgID: caller.OrgID, UserID: u.ID})
	if err != nil {
		return err
	}
	used, err := identitydb.New(tx).CountUserKeys(ctx, identitydb.CountUserKeysParams{UserID: u.ID, Now: tx.Now()})
	if limit := policy.MaxAPIKeysPerUser; err == nil && used >= limit.In(keys) {
		return fault.New(fault.QuotaExceeded, "You have %d API keys, and %s allows %d. Revoke one first.", used, limit.Key, limit.In(keys)).
			With("key", limit.Key).With("used", used).With("limit", limit.In(keys))
	}
	return err
}

// ListUserApiKeys lists the caller's own keys.
func (s *Service) ListUserApiKeys(ctx context.Context, req *allotv1.ListUserApiKeysRequest) (*allotv1.ListUserApiKeysResponse, error) {
	keys, next, err := s.listKeys(ctx, req, rpc.CallOf(ctx).Caller.ID)
	return &allotv1.ListUserApiKeysResponse{ApiKeys: keys, NextPageToken: next}, err
}

// RevokeUserApiKey revokes one of the caller's own keys.
func (s *Service) RevokeUserApiKey(ctx context.Context, req *allotv1.RevokeUserApiKeyRequest) (*allotv1.RevokeUserApiKeyResponse, error) {
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.RevokeUserApiKeyResponse, error) {
		k, err := lockKey(ctx, tx, req.Id)
		if err != nil {
			return nil, err
		}
		if store.Value(k.UserID) != rpc.CallOf(ctx).Caller.ID {
			return nil, fault.Missing(KeyLocator.Noun, req.Id)
		}
		return &allotv1.RevokeUserApiKeyResponse{}, revokeKey(ctx, tx, k)
	})
}

// forgetKeys revokes a deleted user's keys, and erases the names that they gave them.
func forgetKeys(ctx context.Context, tx *change.Tx, c change.Change) error {
	return identitydb.New(tx).ForgetUserKeys(ctx, identitydb.ForgetUserKeysParams{UserID: c.TargetID, Now: tx.Now()})
}
