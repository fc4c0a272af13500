package user

import (
	"context"
	"strings"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/user/userdb"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// GetProfile reads the caller's profile.
func (s *Service) GetProfile(ctx context.Context, _ *allotv1.GetProfileRequest) (*allotv1.GetProfileResponse, error) {
	got, err := s.GetUser(ctx, &allotv1.GetUserRequest{Id: rpc.CallOf(ctx).Caller.ID})
	return &allotv1.GetProfileResponse{User: got.GetUser()}, err
}

// UpdateProfile changes the fields that are given. A new email is only written
// to, whoever has it, so that the reply can't show whether anyone does.
func (s *Service) UpdateProfile(ctx context.Context, req *allotv1.UpdateProfileRequest) (*allotv1.UpdateProfileResponse, error) {
	lock := func(ctx context.Context, tx *change.Tx) (User, error) {
		return Lock(ctx, tx, rpc.CallOf(ctx).Caller.ID)
	}
	if req.Email != nil {
		attempt, err := s.TryOwn(ctx, req.Password)
		if err != nil {
			return nil, err
		}
		if err := s.AdmitEmail(ctx, *req.Email); err != nil {
			return nil, err
		}
		lock = attempt.Lock
	}
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.UpdateProfileResponse, error) {
		old, err := lock(ctx, tx)
		if err != nil {
			return nil, err
		}
		u := old
		rpc.Set(&u.Name, req.Name)
		rpc.Set(&u.Phone, req.Phone)
		if req.Email == nil || strings.EqualFold(u.Email, *req.Email) {
			rpc.Set(&u.Email, req.Email)
		} else if err := s.sendVerification(ctx, tx, u, *req.Email); err != nil {
			return nil, err
		}
		return &allotv1.UpdateProfileResponse{User: show(u)}, commit(ctx, tx, Updated, old, u, "")
	})
}

// ExportAccount returns all that Allot holds about the caller.
func (s *Service) ExportAccount(ctx context.Context, _ *allotv1.ExportAccountRequest) (*allotv1.ExportAccountResponse, error) {
	return store.Read(ctx, s.Writer.DB, func(tx *store.Tx) (*allotv1.ExportAccountResponse, error) {
		data, err := userdb.New(tx).Export(ctx, rpc.CallOf(ctx).Caller.ID)
		return &allotv1.ExportAccountResponse{Data: rpc.Struct(data)}, err
	})
}

// DeleteAccount erases the caller.
func (s *Service) DeleteAccount(ctx context.Context, req *allotv1.DeleteAccountRequest) (*allotv1.DeleteAccountResponse, error) {
	attempt, err := s.TryOwn(ctx, req.Password)
	if err != nil {
		return nil, err
	}
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.DeleteAccountResponse, error) {
		u, err := attempt.Lock(ctx, tx)
		if err != nil {
			return nil, err
		}
		return &allotv1.DeleteAccountResponse{}, erase(ctx, tx, u, "")
	})
}
