package identity

import (
	"context"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/identity/identitydb"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

type key = identitydb.APIKey

// CreateApiKey creates a key, and returns its token this once.
func (s *Service) CreateApiKey(ctx context.Context, req *allotv1.CreateApiKeyRequest) (*allotv1.CreateApiKeyResponse, error) {
	secret, err := mint(ctx)
	if err != nil {
		return nil, err
	}
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.CreateApiKeyResponse, error) {
		a, err := s.LockToManage(ctx, tx, req.ServiceAccountId)
		if err != nil {
			return nil, err
		}
		k, err := createKey(ctx, tx, key{OrgID: a.OrgID, ServiceAccountID: &a.ID, Name: req.Name, ExpiresAt: rpc.Time(req.ExpiresAt)}, secret)
		return &allotv1.CreateApiKeyResponse{ApiKey: showKey(k), Token: secret.token}, err
	})
}

// createKey completes a key whose owner, name and expiry are set.
func createKey(ctx context.Context, tx *change.Tx, k key, secret minted) (key, error) {
	k.ID, k.Prefix, k.Hash, k.CreatedAt = ids.APIKey.New(), prefixOf(secret.token), secret.hash, tx.Now()
	if err := checkExpiry(k.ExpiresAt, tx.Now()); err != nil {
		return k, err
	}
	inserted, err := identitydb.New(tx).InsertKey(ctx, identitydb.InsertKeyParams(k))
	if err == nil && inserted == 0 {
		err = fault.New(fault.Unavailable, "By a rare chance, the new key began like another. Repeat the call.")
	}
	tx.Record(change.Change{Action: keyCreated, OrgID: store.Value(k.OrgID), TargetID: k.ID, After: showKey(k)})
	return k, err
}

func checkExpiry(expiresAt *time.Time, now time.Time) error {
	if expiresAt != nil && !expiresAt.After(now) {
		return fault.Invalid("expires_at", "has passed; give a later time, or leave it out for a key that doesn't expire")
	}
	return nil
}

// GetApiKey reads a key.
func (s *Service) GetApiKey(ctx context.Context, req *allotv1.GetApiKeyRequest) (*allotv1.GetApiKeyResponse, error) {
	return store.Read(ctx, s.Writer.DB, func(tx *store.Tx) (*allotv1.GetApiKeyResponse, error) {
		k, err := identitydb.New(tx).GetKey(ctx, req.Id)
		return &allotv1.GetApiKeyResponse{ApiKey: showKey(k)}, store.IfNone(err, fault.Missing(KeyLocator.Noun, req.Id))
	})
}

// ListApiKeys lists a service account's keys.
func (s *Service) ListApiKeys(ctx context.Context, req *allotv1.ListApiKeysRequest) (*allotv1.ListApiKeysResponse, error) {
	keys, next, err := s.listKeys(ctx, req, req.ServiceAccountId)
	return &allotv1.ListApiKeysResponse{ApiKeys: keys, NextPageToken: next}, err
}

func (s *Service) listKeys(ctx context.Context, req rpc.PageRequest, ownerID string) ([]*allotv1.ApiKey, string, error) {
	rows, page, err := rpc.List(ctx, s.Writer.DB, req, func(tx *store.Tx, page rpc.Page) ([]key, error) {
		return identitydb.New(tx).ListKeys(ctx, identitydb.ListKeysParams{AfterID: page.After, PageLimit: page.Limit(), OwnerID: ownerID})
	})
	keys, next := rpc.Cut(page, rows, func(k key) string { return k.ID }, showKey)
	return keys, next, err
}

// UpdateApiKey changes the fields that are given.
func (s *Service) UpdateApiKey(ctx context.Context, req *allotv1.UpdateApiKeyRequest) (*allotv1.UpdateApiKeyResponse, error) {
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.UpdateApiKeyResponse, error) {
		old, err := lockKey(ctx, tx, req.Id)
		if err != nil {
			return nil, err
		}
		// Lifting an expiry is as good as making a key.
		if old.ServiceAccountID != nil {
			if _, err := s.LockToManage(ctx, tx, *old.ServiceAccountID); err != nil {
				return nil, err
			}
		}
		k := old
		rpc.Set(&k.Name, req.Name)
		rpc.SetOrClear(&k.ExpiresAt, rpc.Time(req.ExpiresAt), "expires_at", req.Clear)
		if !store.Value(k.ExpiresAt).Equal(store.Value(old.ExpiresAt)) {
			if err := checkExpiry(k.ExpiresAt, tx.Now()); err != nil {
				return nil, err
			}
		}
		tx.Record(change.Change{Action: keyUpdated, OrgID: store.Value(k.OrgID), TargetID: k.ID, Before: showKey(old), After: showKey(k)})
		return &allotv1.UpdateApiKeyResponse{ApiKey: showKey(k)}, saveKey(ctx, tx, k)
	})
}

// RevokeApiKey revokes a key.
func (s *Service) RevokeApiKey(ctx context.Context, req *allotv1.RevokeApiKeyRequest) (*allotv1.RevokeApiKeyResponse, error) {
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.RevokeApiKeyResponse, error) {
		k, err := lockKey(ctx, tx, req.Id)
		if err != nil {
			return nil, err
		}
		return &allotv1.RevokeApiKeyResponse{}, revokeKey(ctx, tx, k)
	})
}

func revokeKey(ctx context.Context, tx *change.Tx, k key) error {
	k.RevokedAt = new(tx.Now())
	tx.Record(change.Change{Action: keyRevoked, OrgID: store.Value(k.OrgID), TargetID: k.ID, Before: showKey(k)})
	return saveKey(ctx, tx, k)
}

func lockKey(ctx context.Context, tx *change.Tx, id string) (key, error) {
	k, err := identitydb.New(tx).LockKey(ctx, id)
	return k, store.IfNone(err, fault.Missing(KeyLocator.Noun, id))
}

func saveKey(ctx context.Context, tx *change.Tx, k key) error {
	return identitydb.New(tx).UpdateKey(ctx, identitydb.UpdateKeyParams{ID: k.ID, Name: k.Name, ExpiresAt: k.ExpiresAt, RevokedAt: k.RevokedAt})
}

func showKey(k key) *allotv1.ApiKey {
	return &allotv1.ApiKey{
		Id:               k.ID,
		ServiceAccountId: store.Value(k.ServiceAccountID),
		UserId:           store.Value(k.UserID),
		Name:             k.Name,
		Prefix:           k.Prefix,
		ExpiresAt:        rpc.Timestamp(k.ExpiresAt),
		LastUsedAt:       rpc.Timestamp(k.LastUsedAt),
		CreatedAt:        timestamppb.New(k.CreatedAt),
	}
}
