package user

import (
	"context"

	"github.com/allot-cloud/allot/controlplane/internal/access"
	"github.com/allot-cloud/allot/controlplane/internal/audit"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/user/userdb"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// CreateUser creates a user, and emails them a code for their first password.
func (s *Service) CreateUser(ctx context.Context, req *allotv1.CreateUserRequest) (*allotv1.CreateUserResponse, error) {
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.CreateUserResponse, error) {
		u := User{Name: req.Name, Phone: req.Phone}
		if err := s.setPlatformRole(ctx, tx, &u, req.PlatformRole); err != nil {
			return nil, err
		}
		if err := setEmail(ctx, tx, &u, req.Email); err != nil {
			return nil, err
		}
		if err := add(ctx, tx, &u); err != nil {
			return nil, err
		}
		return &allotv1.CreateUserResponse{User: show(u)}, s.send(ctx, tx, welcome, u.ID, u.Email)
	})
}

// GetUser reads a user.
func (s *Service) GetUser(ctx context.Context, req *allotv1.GetUserRequest) (*allotv1.GetUserResponse, error) {
	return store.Read(ctx, s.Writer.DB, func(tx *store.Tx) (*allotv1.GetUserResponse, error) {
		u, err := Get(ctx, tx, req.Id)
		return &allotv1.GetUserResponse{User: show(u)}, err
	})
}

// ListUsers lists users.
func (s *Service) ListUsers(ctx context.Context, req *allotv1.ListUsersRequest) (*allotv1.ListUsersResponse, error) {
	rows, page, err := rpc.List(ctx, s.Writer.DB, req, func(tx *store.Tx, page rpc.Page) ([]User, error) {
		return userdb.New(tx).List(ctx, userdb.ListParams{AfterID: page.After, PageLimit: page.Limit(), Email: req.Email, Search: req.Search})
	})
	if err != nil {
		return nil, err
	}
	users, next := rpc.Cut(page, rows, func(u User) string { return u.ID }, show)
	return &allotv1.ListUsersResponse{Users: users, NextPageToken: next}, nil
}

// UpdateUser changes the fields that are given.
func (s *Service) UpdateUser(ctx context.Context, req *allotv1.UpdateUserRequest) (*allotv1.UpdateUserResponse, error) {
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.UpdateUserResponse, error) {
		old, err := Lock(ctx, tx, req.Id)
		if err != nil {
			return nil, err
		}
		u := old
		rpc.Set(&u.Name, req.Name)
		rpc.Set(&u.Phone, req.Phone)
		if req.PlatformRole != nil {
			if err := s.setPlatformRole(ctx, tx, &u, *req.PlatformRole); err != nil {
				return nil, err
			}
		}
		if req.Email != nil {
			if err := s.moveEmail(ctx, tx, &u, *req.Email); err != nil {
				return nil, err
			}
		}
		return &allotv1.UpdateUserResponse{User: show(u)}, commit(ctx, tx, Updated, old, u, "")
	})
}

// moveEmail writes to the new address: for a first password, if the user has yet to choose one.
func (s *Service) moveEmail(ctx context.Context, tx *change.Tx, u *User, email string) error {
	if err := setEmail(ctx, tx, u, email); err != nil || u.EmailVerified {
		return err
	}
	if u.PasswordHash == "" {
		return s.send(ctx, tx, welcome, u.ID, email)
	}
	return s.sendVerification(ctx, tx, *u, email)
}

func (s *Service) setPlatformRole(ctx context.Context, tx *change.Tx, u *User, role string) error {
	old := u.PlatformRole
	if u.PlatformRole = role; role == old {
		return nil
	}
	if role != "" {
		if _, err := s.Roles.Hold(ctx, tx, "", "platform_role", role); err != nil {
			return err
		}
	}
	return access.CheckNotLastAdmin(ctx, tx, u.ID, old)
}

// ResetUserMfa takes a user's second factor away.
func (s *Service) ResetUserMfa(ctx context.Context, req *allotv1.ResetUserMfaRequest) (*allotv1.ResetUserMfaResponse, error) {
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.ResetUserMfaResponse, error) {
		old, err := Lock(ctx, tx, req.Id)
		if err != nil {
			return nil, err
		}
		if err := revoke(ctx, tx, old.ID, ToFinishLogin); err != nil {
			return nil, err
		}
		u := old
		clearMFA(&u)
		return &allotv1.ResetUserMfaResponse{User: show(u)}, commit(ctx, tx, MFAReset, old, u, req.Reason)
	})
}

// DeleteUser erases a user.
func (s *Service) DeleteUser(ctx context.Context, req *allotv1.DeleteUserRequest) (*allotv1.DeleteUserResponse, error) {
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.DeleteUserResponse, error) {
		u, err := Lock(ctx, tx, req.Id)
		if err != nil {
			return nil, err
		}
		return &allotv1.DeleteUserResponse{}, erase(ctx, tx, u, req.Reason)
	})
}

// erase leaves nothing of a locked user but their ID.
func erase(ctx context.Context, tx *change.Tx, u User, reason string) error {
	if err := access.CheckNotLastAdmin(ctx, tx, u.ID, u.PlatformRole); err != nil {
		return err
	}
	if err := revoke(ctx, tx, u.ID, everyPurpose); err != nil {
		return err
	}
	// Anyone can sign up with an address, so only an operator's word reaches what others hold about an unverified one.
	if !u.EmailVerified && rpc.CallOf(ctx).Caller.ID == u.ID {
		u.Email = ""
	}
	tx.Record(change.Change{Action: Deleted, TargetID: u.ID, Before: show(u), Reason: reason})
	// The reactions write entries about the user too.
	tx.Finally(func() error { return audit.Erase(ctx, tx.Tx, u.ID, u.Email) })
	return save(ctx, tx, User{ID: u.ID, CreatedAt: u.CreatedAt, DeletedAt: new(tx.Now())})
}
