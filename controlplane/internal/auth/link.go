package auth

import (
	"context"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/access"
	"github.com/allot-cloud/allot/controlplane/internal/auth/authdb"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/secret"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/user"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// linkOperator is the identity of the admin whom a link signs in. No provider can
// vouch for it, as its issuer is no URL, and the user has no email or password.
var linkOperator = authdb.UserOfIdentityParams{Issuer: "allot dev", Subject: "operator"}

var errNoLinks = fault.New(fault.NotConfigured, "Only allot dev has sign-in links. Sign in with your email and password.")

// NewSignInLink returns the token of a link that works once, in place of any earlier one.
func (s *Service) NewSignInLink(ctx context.Context) (string, error) {
	if !s.SignInLinks {
		return "", errNoLinks
	}
	keys, err := s.Keys.For(ctx, policy.Subject{})
	if err != nil {
		return "", err
	}
	token := user.NewOneTimeToken()
	return token, s.Writer.DB.Write(ctx, func(tx *store.Tx) error {
		return authdb.New(tx).ReplaceSignInLink(ctx, authdb.ReplaceSignInLinkParams{
			Digest: secret.Digest(token), ExpiresAt: tx.Now().Add(keys.Duration(policy.SignInLinkMinutes, time.Minute)),
		})
	})
}

// LoginWithLink signs an admin in. The link stands for both factors, as whoever saw it can read the master key too.
func (s *Service) LoginWithLink(ctx context.Context, req *allotv1.LoginWithLinkRequest) (*allotv1.LoginWithLinkResponse, error) {
	if !s.SignInLinks {
		return nil, errNoLinks
	}
	m, err := s.mint(ctx)
	if err != nil {
		return nil, err
	}
	resp, err := change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.LoginWithLinkResponse, error) {
		spent, err := authdb.New(tx).SpendSignInLink(ctx, authdb.SpendSignInLinkParams{Digest: secret.Digest(req.Token), Now: tx.Now()})
		if err != nil {
			return nil, err
		}
		if spent == 0 {
			return nil, fault.New(fault.InvalidToken, "The link is unknown, used or expired. Restart allot dev for a new one.")
		}
		u, err := s.operatorOfLinks(ctx, tx)
		if err != nil {
			return nil, err
		}
		rpc.CallOf(ctx).ProvedToBe(u.ID)
		shown, err := m.begin(ctx, tx, u.ID, true, req.Cookie)
		return &allotv1.LoginWithLinkResponse{Session: shown}, err
	})
	m.setCookie(ctx, resp.GetSession())
	return resp, err
}

// operatorOfLinks finds or creates the admin. One who was demoted stays so, and a new one takes their place.
func (s *Service) operatorOfLinks(ctx context.Context, tx *change.Tx) (user.User, error) {
	q := authdb.New(tx)
	id, found, err := store.Found(q.UserOfIdentity(ctx, linkOperator))
	if found {
		if u, err := user.Lock(ctx, tx, id); err != nil || u.PlatformRole == access.Admin {
			return u, err
		}
		err = q.DropIdentity(ctx, authdb.DropIdentityParams(linkOperator))
	}
	if err != nil {
		return user.User{}, err
	}
	u, err := s.Users.Register(ctx, tx, user.User{Name: "Dev operator", EmailVerified: true, PlatformRole: access.Admin})
	if err != nil {
		return u, err
	}
	return u, q.Link(ctx, authdb.LinkParams{Issuer: linkOperator.Issuer, Subject: linkOperator.Subject, UserID: u.ID})
}
