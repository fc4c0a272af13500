package auth

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"net/netip"
	"net/url"
	"slices"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/auth/authdb"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/member"
	"github.com/allot-cloud/allot/controlplane/internal/oidc"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/user"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const flowLabel = "oidc flow"

// A flow is a sign-in that is at the identity provider. Whoever began it holds it, sealed.
type flow struct {
	OIDC      oidc.Flow
	ExpiresAt time.Time
	// LinkTo is the user whom the identity is to be tied to, if any.
	LinkTo string
}

var errNoProvider = fault.New(fault.NotConfigured, "No identity provider is set up here. Sign in with a password, or ask an operator.")

// BeginOidcLogin starts a sign-in at the identity provider.
func (s *Service) BeginOidcLogin(ctx context.Context, req *allotv1.BeginOidcLoginRequest) (*allotv1.BeginOidcLoginResponse, error) {
	to, sealed, err := s.beginFlow(ctx, req.RedirectUri, "")
	return &allotv1.BeginOidcLoginResponse{AuthorizationUrl: to, Flow: sealed}, err
}

// BeginOidcLink starts the same flow, to tie an identity to the caller's account.
func (s *Service) BeginOidcLink(ctx context.Context, req *allotv1.BeginOidcLinkRequest) (*allotv1.BeginOidcLinkResponse, error) {
	if err := s.Users.CheckOwn(ctx, req.Password); err != nil {
		return nil, err
	}
	to, sealed, err := s.beginFlow(ctx, req.RedirectUri, rpc.CallOf(ctx).Caller.ID)
	return &allotv1.BeginOidcLinkResponse{AuthorizationUrl: to, Flow: sealed}, err
}

func (s *Service) beginFlow(ctx context.Context, redirectURI, linkTo string) (to, sealed string, err error) {
	if s.Provider == nil {
		return "", "", errNoProvider
	}
	if !s.mayRedirectTo(redirectURI) {
		return "", "", fault.Invalid("redirect_uri", "must be on loopback, or at the server's public URL or an allowed origin")
	}
	keys, err := s.Keys.For(ctx, policy.Subject{})
	if err != nil {
		return "", "", err
	}
	f := flow{ExpiresAt: s.Writer.DB.Now().Add(keys.Duration(policy.ChallengeMinutes, time.Minute)), LinkTo: linkTo}
	if to, f.OIDC, err = s.Provider.Begin(ctx, redirectURI); err != nil {
		return "", "", providerRefusal(fault.NotConfigured, err)
	}
	plain, err := json.Marshal(f)
	return to, base64.RawURLEncoding.EncodeToString(s.Ring.Seal(flowLabel, plain)), err
}

func (s *Service) mayRedirectTo(uri string) bool {
	u, err := url.Parse(uri)
	if err != nil || u.User != nil || u.Fragment != "" {
		return false
	}
	ip, _ := netip.ParseAddr(u.Hostname())
	return u.Scheme == "http" && (ip.IsLoopback() || u.Hostname() == "localhost") || slices.Contains(s.RedirectOrigins, u.Scheme+"://"+u.Host)
}

func (s *Service) openFlow(text string) (f flow, err error) {
	// Text that is not a sealed flow fails at one step or another, and leaves f expired.
	sealed, _ := base64.RawURLEncoding.DecodeString(text)
	plain, _ := s.Ring.Open(flowLabel, sealed)
	if json.Unmarshal(plain, &f) != nil || !f.ExpiresAt.After(s.Writer.DB.Now()) {
		return f, fault.OfField(fault.InvalidToken, "flow", "is unknown or expired. Begin the sign-in again")
	}
	return f, nil
}

// CompleteOidcLogin takes what the identity provider sent to the redirect URI.
func (s *Service) CompleteOidcLogin(ctx context.Context, req *allotv1.CompleteOidcLoginRequest) (*allotv1.CompleteOidcLoginResponse, error) {
	if s.Provider == nil {
		return nil, errNoProvider
	}
	f, err := s.openFlow(req.Flow)
	if err != nil {
		return nil, err
	}
	m, err := s.mint(ctx)
	if err != nil {
		return nil, err
	}
	// A code works once, so this failure gives way to the reply of an earlier call that this one repeats.
	who, refused := s.Provider.Finish(ctx, f.OIDC, req.Code, req.State)
	resp, err := change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.CompleteOidcLoginResponse, error) {
		if refused != nil {
			return nil, providerRefusal(fault.InvalidCredentials, refused)
		}
		u, err := s.userOf(ctx, tx, who, f.LinkTo)
		if err != nil {
			return nil, err
		}
		resp := new(allotv1.CompleteOidcLoginResponse)
		resp.Session, resp.Challenge, err = s.admit(ctx, tx, m, u, who.MFA, req.Cookie)
		return resp, err
	})
	m.setCookie(ctx, resp.GetSession())
	return resp, err
}

// userOf returns an identity's user, locked. It goes by issuer and subject alone:
// an email that a provider asserts never opens an account that exists.
func (s *Service) userOf(ctx context.Context, tx *change.Tx, who oidc.Identity, linkTo string) (u user.User, err error) {
	if err := tx.Lock(ctx, "identity", who.Issuer, who.Subject); err != nil {
		return u, err
	}
	id, found, err := store.Found(authdb.New(tx).UserOfIdentity(ctx, authdb.UserOfIdentityParams{Issuer: who.Issuer, Subject: who.Subject}))
	switch {
	case err != nil:
		return u, err
	case found && linkTo != "" && id != linkTo:
		return u, fault.New(fault.NameTaken, "This identity is tied to another account. Sign in to that one, and delete it if you don't need it.")
	case found:
		return user.Lock(ctx, tx, id)
	case linkTo != "":
		u, err = user.Lock(ctx, tx, linkTo)
	default:
		u, err = s.signUpByProvider(ctx, tx, who)
	}
	if err != nil {
		return u, err
	}
	tx.Record(change.Change{Action: linked, TargetID: u.ID})
	return u, authdb.New(tx).Link(ctx, authdb.LinkParams{Issuer: who.Issuer, Subject: who.Subject, UserID: u.ID})
}

// signUpByProvider makes an account. Unless sign-up is open it is in no org, and joins one like any other.
func (s *Service) signUpByProvider(ctx context.Context, tx *change.Tx, who oidc.Identity) (none user.User, _ error) {
	keys, err := policy.Load(ctx, tx.Tx, policy.Subject{})
	var door member.Door
	switch mode := policy.Signup.In(keys); {
	case err == nil && mode == policy.SignupClosed:
		err = errClosed
	case err == nil && mode == policy.SignupOpen:
		door, err = s.personalDoor(ctx, tx, keys)
	}
	if err != nil {
		return none, err
	}
	_, taken, err := user.HolderOf(ctx, tx, who.Email)
	if taken {
		err = fault.New(fault.NameTaken, "Your email has an account that is not tied to this identity. Sign in with its password, and run allot account link.")
	}
	if err != nil {
		return none, err
	}
	return s.register(ctx, tx, door, user.User{Name: who.Name, Email: who.Email, EmailVerified: who.EmailVerified && who.Email != ""})
}
