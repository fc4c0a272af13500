package user

import (
	"context"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/secret"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/user/userdb"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// An Attempt is a password that was tried against a user's. Hashing is too slow
// for a transaction, so the verdict comes later, from [Attempt.Lock].
type Attempt struct {
	UserID string
	// matched is the hash that it matched, if any.
	matched string
}

// Matched reports whether it was the user's password when it was tried.
func (a Attempt) Matched() bool { return a.matched != "" }

// Lock returns the user locked, if the password is still theirs, or they have none.
func (a Attempt) Lock(ctx context.Context, tx *change.Tx) (User, error) {
	u, err := Lock(ctx, tx, a.UserID)
	if err != nil {
		return u, err
	}
	return u, a.verdict(u)
}

func (a Attempt) verdict(u User) error {
	if u.PasswordHash != a.matched {
		return fault.OfField(fault.InvalidCredentials, "password", "is not your present one. Try again, or run allot account forgot-password")
	}
	return nil
}

// TryLogin tries a password against the account of an email. It does the same work if there is none.
func (s *Service) TryLogin(ctx context.Context, email, password string) (Attempt, error) {
	u, _, err := store.Found(store.Read(ctx, s.Writer.DB, func(tx *store.Tx) (User, error) { return userdb.New(tx).ByEmail(ctx, email) }))
	if err != nil {
		return Attempt{}, err
	}
	return s.try(ctx, u, email, password)
}

// TryOwn tries a password against the caller's.
func (s *Service) TryOwn(ctx context.Context, password string) (Attempt, error) {
	_, attempt, err := s.tryOwn(ctx, password)
	return attempt, err
}

// CheckOwn is TryOwn with the verdict at once, for a call that writes nothing.
func (s *Service) CheckOwn(ctx context.Context, password string) error {
	u, attempt, err := s.tryOwn(ctx, password)
	if err != nil {
		return err
	}
	return attempt.verdict(u)
}

func (s *Service) tryOwn(ctx context.Context, password string) (User, Attempt, error) {
	id := rpc.CallOf(ctx).Caller.ID
	u, err := store.Read(ctx, s.Writer.DB, func(tx *store.Tx) (User, error) { return Get(ctx, tx, id) })
	if err != nil {
		return u, Attempt{}, err
	}
	// Counted apart from logins, so that a stranger's guesses can't stop a change of password.
	attempt, err := s.try(ctx, u, id, password)
	return u, attempt, err
}

func (s *Service) try(ctx context.Context, u User, account, password string) (Attempt, error) {
	attempt := Attempt{UserID: u.ID}
	if err := s.Limiter.AdmitAccount(ctx, "password", account); err != nil {
		return attempt, err
	}
	right, err := secret.Matches(ctx, password, u.PasswordHash)
	if right {
		attempt.matched = u.PasswordHash
	}
	return attempt, err
}

// ChangePassword sets the caller's password.
func (s *Service) ChangePassword(ctx context.Context, req *allotv1.ChangePasswordRequest) (*allotv1.ChangePasswordResponse, error) {
	attempt, err := s.TryOwn(ctx, req.Password)
	if err != nil {
		return nil, err
	}
	hash, err := secret.Hash(ctx, req.NewPassword)
	if err != nil {
		return nil, err
	}
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.ChangePasswordResponse, error) {
		old, err := attempt.Lock(ctx, tx)
		if err != nil {
			return nil, err
		}
		return &allotv1.ChangePasswordResponse{}, setPassword(ctx, tx, PasswordChanged, old, old, hash)
	})
}

// RequestPasswordReset emails a code, if the email is anyone's.
func (s *Service) RequestPasswordReset(ctx context.Context, req *allotv1.RequestPasswordResetRequest) (*allotv1.RequestPasswordResetResponse, error) {
	defer s.Floor(ctx)()
	if err := s.AdmitEmail(ctx, req.Email); err != nil {
		return nil, err
	}
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.RequestPasswordResetResponse, error) {
		u, known, err := HolderOf(ctx, tx, req.Email)
		if known {
			err = s.send(ctx, tx, passwordReset, u.ID, u.Email)
		}
		tx.Record(change.Change{Action: resetRequested, TargetID: u.ID})
		return &allotv1.RequestPasswordResetResponse{}, err
	})
}

// ResetPassword sets a password by an emailed code, which also shows that the email is the user's.
func (s *Service) ResetPassword(ctx context.Context, req *allotv1.ResetPasswordRequest) (*allotv1.ResetPasswordResponse, error) {
	hash, err := secret.Hash(ctx, req.NewPassword)
	if err != nil {
		return nil, err
	}
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.ResetPasswordResponse, error) {
		old, _, err := Redeem(ctx, tx, toReset, req.Token)
		if err != nil {
			return nil, err
		}
		u := old
		// Whoever signed up with an address that they never verified may have been a stranger.
		// A platform role says that an operator knows them, and its second factor must hold.
		if u.EmailVerified = true; !old.EmailVerified && old.PlatformRole == "" {
			clearMFA(&u)
		}
		return &allotv1.ResetPasswordResponse{}, setPassword(ctx, tx, PasswordReset, old, u, hash)
	})
}

// setPassword also voids what the old one began: a challenge, or a change of email.
func setPassword(ctx context.Context, tx *change.Tx, action change.Action, old, u User, hash string) error {
	u.PasswordHash = hash
	if err := revoke(ctx, tx, u.ID, everyPurpose); err != nil {
		return err
	}
	return commit(ctx, tx, action, old, u, "")
}
