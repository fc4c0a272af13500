// Package auth signs people up, in and out, and knows the tokens that they then carry.
package auth

import (
	"context"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/access"
	"github.com/allot-cloud/allot/controlplane/internal/auth/authdb"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/identity"
	"github.com/allot-cloud/allot/controlplane/internal/member"
	"github.com/allot-cloud/allot/controlplane/internal/oidc"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/secret"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/user"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	signUpRepeated change.Action = "user.sign_up_repeated"
	loginFailed    change.Action = "user.login_failed"
	challenged     change.Action = "user.challenged"
	linked         change.Action = "user.identity_linked"
	impersonated   change.Action = "user.impersonated"
	sessionBegan   change.Action = "session.created"
	refreshed      change.Action = "session.refreshed"
	sessionEnded   change.Action = "session.ended"
	orgTokenMade   change.Action = "org_token.created"
	keyRotated     change.Action = "signing_key.rotated"
)

const day = 24 * time.Hour

// Config is what a Service is made of.
type Config struct {
	Writer  *change.Writer
	Keys    *policy.Keys
	Ring    *secret.Keyring
	Users   *user.Service
	Members *member.Service
	// Issuer is the "iss" of the tokens that Allot signs.
	Issuer string
	// Provider is the identity provider, if there is one. It may send browsers to loopback, and to RedirectOrigins.
	Provider        *oidc.Provider
	RedirectOrigins []string
	// SignInLinks lets the service make and take one-time links.
	SignInLinks bool
}

// Service is the AuthService, and the [rpc.Resolver] of people's tokens.
type Service struct {
	Config
	signingKeys *store.Cache[struct{}, []signingKey]
	// sessions are by ID, and by the digest of a cookie.
	sessions *store.Cache[string, session]
	// identities gives the user of each subject at the provider.
	identities *store.Cache[string, string]
}

// New returns the service, and has sessions end when what they rest on changes.
func New(cfg Config) *Service {
	w := cfg.Writer
	s := &Service{
		Config:      cfg,
		signingKeys: store.NewCache[struct{}, []signingKey](w.DB, signingTopic, 1),
		sessions:    store.NewCache[string, session](w.DB, access.Topic, access.CachedCallers),
		identities:  store.NewCache[string, string](w.DB, access.Topic, access.CachedCallers),
	}
	w.On(access.Invalidate, sessionEnded, user.PasswordChanged)
	w.On(endSessions, user.PasswordChanged, user.PasswordReset, user.MFAReset, user.Deleted)
	w.On(endImpersonations, user.Updated, identity.AccountUpdated, identity.AccountDeleted)
	w.On(unlink, user.PasswordReset, user.Deleted)
	w.On(markMFA, user.MFAEnabled)
	w.Sweep("auth.sweep", sweep)
	return s
}

// endSessions spares only the one in which a password was changed.
func endSessions(ctx context.Context, tx *change.Tx, c change.Change) error {
	params := authdb.EndSessionsOfParams{UserID: c.TargetID}
	if c.Action == user.PasswordChanged {
		params.ExceptID = rpc.CallOf(ctx).Caller.SessionID
	}
	return authdb.New(tx).EndSessionsOf(ctx, params)
}

func endImpersonations(ctx context.Context, tx *change.Tx, c change.Change) error {
	person, _ := c.After.(*allotv1.User)
	program, _ := c.After.(*allotv1.ServiceAccount)
	if person.GetPlatformRole() == access.Admin || program.GetRole() == access.Admin {
		return nil
	}
	return authdb.New(tx).EndImpersonationsBy(ctx, c.TargetID)
}

// unlink drops the identities of a deleted user, and those that were tied to an
// account before anyone had shown that its email is theirs.
func unlink(ctx context.Context, tx *change.Tx, c change.Change) error {
	if c.Action == user.PasswordReset && c.Before.(*allotv1.User).EmailVerified {
		return nil
	}
	return authdb.New(tx).Unlink(ctx, c.TargetID)
}

// markMFA counts the code that turned TOTP on as the session's second factor.
func markMFA(ctx context.Context, tx *change.Tx, _ change.Change) error {
	return authdb.New(tx).MarkMFA(ctx, rpc.CallOf(ctx).Caller.SessionID)
}

func sweep(ctx context.Context, tx *change.Tx) error {
	keys, err := policy.Load(ctx, tx.Tx, policy.Subject{})
	if err != nil {
		return err
	}
	q, now := authdb.New(tx), tx.Now()
	if err := q.SweepSessions(ctx, now); err != nil {
		return err
	}
	if err := q.SweepSecrets(ctx, now.Add(-keys.Duration(policy.SessionDays, day))); err != nil {
		return err
	}
	return q.SweepSigningKeys(ctx, now.Add(-retiredKeyLife))
}

// GetAuthOptions says how one can sign up and sign in here.
func (s *Service) GetAuthOptions(ctx context.Context, _ *allotv1.GetAuthOptionsRequest) (*allotv1.GetAuthOptionsResponse, error) {
	keys, err := s.Keys.For(ctx, policy.Subject{})
	if err != nil {
		return nil, err
	}
	signedIn, err := rpc.CallOf(ctx).SignedIn(ctx)
	return &allotv1.GetAuthOptionsResponse{Signup: policy.Signup.In(keys), Oidc: s.Provider != nil, SignedIn: signedIn}, err
}
