package controlplane_test

import (
	"maps"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane"
	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/internal/oidctest"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	oidcRedirect = "http://127.0.0.1:8400/callback"
	oidcAudience = "https://allot.example.com/api"
	jobSubject   = "repo:physics/models:ref:refs/heads/main"
)

// A company is a lab whose people sign in through an identity provider.
type company struct {
	lab
	idp *oidctest.Server
}

func newCompany(t *testing.T) company {
	t.Helper()
	idp := oidctest.Start(t)
	return company{idp: idp, lab: newLab(t, allottest.WithConfig(func(cfg *controlplane.Config) {
		cfg.OIDC = controlplane.OIDC{Issuer: idp.Issuer, ClientID: idp.ClientID, ClientSecret: idp.ClientSecret, Audience: oidcAudience}
		cfg.EgressAllow = []string{"127.0.0.1/32"}
	}))}
}

// returnFrom has a user sign in at the provider, and returns what their browser brings back.
func (c company) returnFrom(authURL, flow string, u oidctest.User) *allotv1.CompleteOidcLoginRequest {
	c.t.Helper()
	c.idp.QueueUser(u)
	code, state := c.idp.Authorize(authURL)
	return &allotv1.CompleteOidcLoginRequest{Flow: flow, Code: code, State: state}
}

func (c company) visit(u oidctest.User) *allotv1.CompleteOidcLoginRequest {
	c.t.Helper()
	begun := served(c.t, c.public.Auth.BeginOidcLogin, &allotv1.BeginOidcLoginRequest{RedirectUri: oidcRedirect})
	return c.returnFrom(begun.AuthorizationUrl, begun.Flow, u)
}

func (c company) visitToLink(p *allottest.Person, u oidctest.User) *allotv1.CompleteOidcLoginRequest {
	c.t.Helper()
	begun := served(c.t, p.Client.Auth.BeginOidcLink, &allotv1.BeginOidcLinkRequest{RedirectUri: oidcRedirect, Password: p.Password})
	return c.returnFrom(begun.AuthorizationUrl, begun.Flow, u)
}

func (c company) enter(u oidctest.User) *allotv1.CompleteOidcLoginResponse {
	c.t.Helper()
	return served(c.t, c.public.Auth.CompleteOidcLogin, c.visit(u))
}

func (c company) callerOf(token string) *allotv1.GetCallerResponse {
	c.t.Helper()
	return served(c.t, c.Client(token).Identity.GetCaller, &allotv1.GetCallerRequest{})
}

func (c company) turnsAway(token string) string {
	c.t.Helper()
	return refused(c.t, "UNAUTHENTICATED", c.Client(token).Identity.GetCaller, &allotv1.GetCallerRequest{})
}

// trustJobs lets the jobs of one repository act as a new service account.
func (c company) trustJobs(issuer string) *allotv1.OidcTrust {
	c.t.Helper()
	owner := c.As(c.org, "owner")
	account := served(c.t, owner.Identity.CreateServiceAccount, &allotv1.CreateServiceAccountRequest{OrgId: c.org, Name: "ci", Role: "developer"})
	return served(c.t, owner.Trusts.CreateOidcTrust, &allotv1.CreateOidcTrustRequest{
		ServiceAccountId: account.ServiceAccount.Id, Issuer: issuer,
		Subject: "repo:physics/models:ref:*", Claims: map[string]string{"repository_id": "123456789", "ref_protected": "true"},
	}).OidcTrust
}

func amended(claims, changes oidctest.Claims) oidctest.Claims {
	claims = maps.Clone(claims)
	maps.Copy(claims, changes)
	return claims
}

func jobClaims(trust *allotv1.OidcTrust) oidctest.Claims {
	return oidctest.Claims{"aud": trust.Audience, "sub": jobSubject, "repository_id": 123456789, "ref_protected": true}
}

func TestAFirstSignInThroughTheProviderMakesAnAccount(t *testing.T) {
	t.Parallel()
	c := newCompany(t)
	back := c.visit(oidctest.User{Subject: "1", Email: "ada@example.com", EmailVerified: true, Name: "Ada"})
	session := served(t, c.public.Auth.CompleteOidcLogin, back).Session
	ada := served(t, c.Client(session.AccessToken).Account.GetProfile, &allotv1.GetProfileRequest{}).User
	assert.Equal(t, []any{"ada@example.com", "Ada", true, false}, []any{ada.Email, ada.Name, ada.EmailVerified, ada.HasPassword})
	refused(t, "INVALID_CREDENTIALS", c.public.Auth.CompleteOidcLogin, back)

	c.idp.RotateKey()
	assert.Equal(t, ada.Id, c.enter(oidctest.User{Subject: "1", Email: "renamed@example.com"}).Session.UserId)

	c.SetKey("auth.signup", "closed")
	refused(t, "SIGNUP_CLOSED", c.public.Auth.CompleteOidcLogin, c.visit(oidctest.User{Subject: "2"}))
	assert.Equal(t, ada.Id, c.enter(oidctest.User{Subject: "1"}).Session.UserId)
}

func TestASignInNeedsItsOwnCodeAndASoundIDToken(t *testing.T) {
	t.Parallel()
	c := newCompany(t)
	complete, ada := c.public.Auth.CompleteOidcLogin, oidctest.User{Subject: "1"}
	mine, theirs := c.visit(ada), c.visit(ada)
	assert.Contains(t, refused(t, "INVALID_CREDENTIALS", complete, &allotv1.CompleteOidcLoginRequest{Flow: mine.Flow, Code: theirs.Code, State: theirs.State}), "state")
	assert.Contains(t, refused(t, "INVALID_CREDENTIALS", complete, &allotv1.CompleteOidcLoginRequest{Flow: mine.Flow, Code: theirs.Code, State: mine.State}), "refused the code")
	for want, claims := range map[string]oidctest.Claims{
		"audience":       {"aud": "other"},
		"another issuer": {"iss": c.idp.Issuer + "/"},
		"expired":        {"exp": c.Now().Add(-time.Minute).Unix()},
		"nonce":          {"nonce": "other"},
	} {
		assert.Contains(t, refused(t, "INVALID_CREDENTIALS", complete, c.visit(oidctest.User{Subject: "1", Claims: claims})), want)
	}
	refused(t, "INVALID_ARGUMENT", c.public.Auth.BeginOidcLogin, &allotv1.BeginOidcLoginRequest{RedirectUri: "https://elsewhere.example/callback"})

	c.idp.SetDown(true)
	refused(t, "UNAVAILABLE", complete, mine)
	refused(t, "UNAVAILABLE", c.Replica().Anonymous().Auth.BeginOidcLogin, &allotv1.BeginOidcLoginRequest{RedirectUri: oidcRedirect})
	c.Skip(time.Hour)
	refused(t, "INVALID_TOKEN", complete, mine)
}

func TestAnIdentityIsLinkedByItsOwnerAndNeverByEmail(t *testing.T) {
	t.Parallel()
	c := newCompany(t)
	complete, ada, bob := c.public.Auth.CompleteOidcLogin, c.NewUser("ada@example.com"), c.NewUser("bob@example.com")
	namesake := oidctest.User{Subject: "1", Email: "ADA@example.com", EmailVerified: true}
	refused(t, "NAME_TAKEN", complete, c.visit(namesake))
	refused(t, "INVALID_CREDENTIALS", ada.Client.Auth.BeginOidcLink, &allotv1.BeginOidcLinkRequest{RedirectUri: oidcRedirect, Password: "not her password"})

	atWork := oidctest.User{Subject: "2", Email: "lovelace@example.org"}
	served(t, complete, c.visitToLink(ada, atWork))
	assert.Equal(t, ada.ID, c.enter(atWork).Session.UserId)
	refused(t, "NAME_TAKEN", complete, c.visit(namesake))
	refused(t, "NAME_TAKEN", complete, c.visitToLink(bob, atWork))
}

func TestAnAdminShowsASecondFactorToTheProviderOrToAllot(t *testing.T) {
	t.Parallel()
	c := newCompany(t)
	id := c.enter(oidctest.User{Subject: "1", Email: "ada@example.com", EmailVerified: true}).Session.UserId
	served(t, c.Operator.Users.UpdateUser, &allotv1.UpdateUserRequest{Id: id, PlatformRole: new("admin")})
	administer := func(token string) error {
		_, err := c.Client(token).Users.ListUsers(t.Context(), &allotv1.ListUsersRequest{})
		return err
	}

	for _, u := range []oidctest.User{{Subject: "1", AMR: []string{"pwd", "mfa"}}, {Subject: "1", ACR: "https://refeds.org/profile/mfa"}} {
		assert.NoError(t, administer(c.enter(u).GetSession().GetAccessToken()))
	}
	access := oidctest.Claims{"sub": "1", "aud": oidcAudience}
	allottest.Refused(t, administer(c.idp.Token(access)), "PERMISSION_DENIED")
	assert.NoError(t, administer(c.idp.Token(amended(access, oidctest.Claims{"amr": []string{"mfa"}}))))

	var secret string
	for _, method := range []string{"pwd", "otp"} {
		entered := c.enter(oidctest.User{Subject: "1", AMR: []string{method}})
		require.Nil(t, entered.Session)
		if secret == "" {
			secret = entered.Challenge.GetEnroll().GetSecret()
		} else {
			assert.Nil(t, entered.Challenge.Enroll)
		}
		done := served(t, c.public.Auth.CompleteLogin, &allotv1.CompleteLoginRequest{Token: entered.Challenge.Token, Code: c.TOTP(secret)})
		assert.NoError(t, administer(done.Session.AccessToken))
	}
}

func TestTheProvidersAccessTokenCallsTheAPIAndMintsNothing(t *testing.T) {
	t.Parallel()
	c := newCompany(t)
	token := c.idp.Token(oidctest.Claims{"sub": "1", "aud": []string{"account", oidcAudience}})
	assert.Contains(t, c.turnsAway(token), "No account")
	id := c.enter(oidctest.User{Subject: "1", Email: "ada@example.com", EmailVerified: true}).Session.UserId
	assert.Equal(t, id, c.callerOf(token).Id)
	refused(t, "PERMISSION_DENIED", c.Client(token).Account.BeginTotp, &allotv1.BeginTotpRequest{})

	served(t, c.Operator.Users.DeleteUser, &allotv1.DeleteUserRequest{Id: id})
	c.turnsAway(token)
}

func TestAJobActsAsTheAccountThatTrustsIt(t *testing.T) {
	t.Parallel()
	c, ci := newCompany(t), oidctest.Start(t)
	trust := c.trustJobs(ci.Issuer)
	token := ci.Token(jobClaims(trust))
	caller := c.callerOf(token)
	assert.Equal(t, trust.ServiceAccountId, caller.Id)
	require.Len(t, caller.Roles, 1)
	assert.Equal(t, []string{c.org, "developer"}, []string{caller.Roles[0].OrgId, caller.Roles[0].Role})

	for _, changes := range []oidctest.Claims{
		{"sub": "repo:physics/models:pull_request"},
		{"sub": "repo:physics/models-fork:ref:refs/heads/main"},
		{"repository_id": 987654321},
		{"ref_protected": nil},
		{"aud": "allot:" + c.callerOf(c.Token).Id},
	} {
		assert.Contains(t, c.turnsAway(ci.Token(amended(jobClaims(trust), changes))), "No trust", changes)
	}
	stranger := oidctest.Start(t)
	c.turnsAway(stranger.Token(jobClaims(trust)))
	assert.Zero(t, stranger.KeyFetches(), "an issuer that no trust names is not contacted")

	served(t, c.Operator.Trusts.DeleteOidcTrust, &allotv1.DeleteOidcTrustRequest{Id: trust.Id})
	c.turnsAway(token)
}

func TestATrustCanNotNameAPrivateIssuer(t *testing.T) {
	t.Parallel()
	l, ci := newLab(t), oidctest.Start(t)
	account := served(t, l.Operator.Identity.CreateServiceAccount, &allotv1.CreateServiceAccountRequest{OrgId: l.org, Name: "ci", Role: "developer"})
	assert.Contains(t, refused(t, "INVALID_ARGUMENT", l.Operator.Trusts.CreateOidcTrust, &allotv1.CreateOidcTrustRequest{
		ServiceAccountId: account.ServiceAccount.Id, Issuer: ci.Issuer, Subject: jobSubject,
	}), "--egress-allow")
}

func TestABearerTokenFromOutsideIsCheckedInFull(t *testing.T) {
	t.Parallel()
	c, ci, forger := newCompany(t), oidctest.Start(t), oidctest.Start(t)
	c.enter(oidctest.User{Subject: "1"})
	for issuer, claims := range map[*oidctest.Server]oidctest.Claims{
		c.idp: {"sub": "1", "aud": oidcAudience},
		ci:    jobClaims(c.trustJobs(ci.Issuer)),
	} {
		old := issuer.Token(claims)
		id := c.callerOf(old).Id
		issuer.RotateKey()
		assert.Equal(t, id, c.callerOf(issuer.Token(claims)).Id)
		assert.Contains(t, c.turnsAway(old), "signature")

		assert.Contains(t, c.turnsAway(forger.Token(amended(claims, oidctest.Claims{"iss": issuer.Issuer}))), "signature")
		assert.Contains(t, c.turnsAway(issuer.Token(amended(claims, oidctest.Claims{"iss": issuer.Issuer + "/"}))), "issuer")
		assert.Contains(t, c.turnsAway(issuer.Token(amended(claims, oidctest.Claims{"exp": c.Now().Add(-time.Minute).Unix()}))), "expired")
		c.turnsAway(issuer.Token(amended(claims, oidctest.Claims{"aud": issuer.ClientID})))
		c.turnsAway(issuer.UnsignedToken(claims))
	}
}
