package auth

import (
	"context"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/access"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/user"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// Login checks a password, and returns a session or a challenge.
func (s *Service) Login(ctx context.Context, req *allotv1.LoginRequest) (*allotv1.LoginResponse, error) {
	floor := s.Users.Floor(ctx)
	attempt, err := s.Users.TryLogin(ctx, req.Email, req.Password)
	if err != nil {
		return nil, err
	}
	if !attempt.Matched() {
		defer floor()
		return nil, s.failLogin(ctx, attempt.UserID)
	}
	m, err := s.mint(ctx)
	if err != nil {
		return nil, err
	}
	resp, err := change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.LoginResponse, error) {
		u, err := attempt.Lock(ctx, tx)
		if err != nil {
			return nil, err
		}
		resp := new(allotv1.LoginResponse)
		resp.Session, resp.Challenge, err = s.admit(ctx, tx, m, u, false, req.Cookie)
		return resp, err
	})
	m.setCookie(ctx, resp.GetSession())
	return resp, err
}

// failLogin records a wrong password. The user's ID is empty if the email is no one's.
func (s *Service) failLogin(ctx context.Context, userID string) error {
	err := s.Writer.Do(context.WithoutCancel(ctx), func(tx *change.Tx) error {
		tx.Record(change.Change{Action: loginFailed, TargetID: userID})
		return nil
	})
	if err != nil {
		return err
	}
	return fault.New(fault.InvalidCredentials, "The email or the password is wrong. Try again, or run allot account forgot-password.")
}

// admit signs in a locked user who has shown who they are, unless they owe a second factor.
func (s *Service) admit(ctx context.Context, tx *change.Tx, m mint, u user.User, mfa, cookie bool) (_ *allotv1.Session, c *allotv1.Challenge, err error) {
	rpc.CallOf(ctx).ProvedToBe(u.ID)
	if mfa || !u.TOTPEnabled && u.PlatformRole != access.Admin {
		shown, err := m.begin(ctx, tx, u.ID, mfa, cookie)
		return shown, nil, err
	}
	c = new(allotv1.Challenge)
	if !u.TOTPEnabled {
		if c.Enroll, err = s.Users.NewSeed(ctx, tx, u); err != nil {
			return nil, nil, err
		}
	}
	tx.Record(change.Change{Action: challenged, TargetID: u.ID})
	c.Token, err = user.Issue(ctx, tx, u.ID, user.ToFinishLogin, "", m.keys.Duration(policy.ChallengeMinutes, time.Minute))
	return nil, c, err
}

// CompleteLogin answers a challenge. After a wrong code the challenge still stands.
func (s *Service) CompleteLogin(ctx context.Context, req *allotv1.CompleteLoginRequest) (*allotv1.CompleteLoginResponse, error) {
	if err := s.countCode(ctx, req.Token); err != nil {
		return nil, err
	}
	m, err := s.mint(ctx)
	if err != nil {
		return nil, err
	}
	resp, err := change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.CompleteLoginResponse, error) {
		u, _, err := user.Redeem(ctx, tx, user.ToFinishLogin, req.Token)
		if err != nil {
			return nil, err
		}
		resp := new(allotv1.CompleteLoginResponse)
		if u.TOTPEnabled {
			err = s.Users.SpendCode(ctx, tx, u, req.Code)
		} else {
			resp.RecoveryCodes, err = s.Users.EnableMFA(ctx, tx, u, req.Code)
		}
		if err != nil {
			return nil, err
		}
		resp.Session, err = m.begin(ctx, tx, u.ID, true, req.Cookie)
		return resp, err
	})
	m.setCookie(ctx, resp.GetSession())
	return resp, err
}

// countCode counts a try against a challenge's user. A challenge that is gone is
// left for the transaction to refuse, as the call may be a repeat of the one that used it.
func (s *Service) countCode(ctx context.Context, token string) error {
	userID, err := store.Read(ctx, s.Writer.DB, func(tx *store.Tx) (string, error) {
		return user.HolderOfToken(ctx, tx, user.ToFinishLogin, token)
	})
	if err != nil || userID == "" {
		return err
	}
	return s.Users.AdmitCode(ctx, userID)
}
