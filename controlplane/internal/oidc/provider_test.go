package oidc_test

import (
	"encoding/json"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/internal/oidc"
	"github.com/allot-cloud/allot/internal/oidctest"
)

func (f *fixture) provider(audience string) *oidc.Provider {
	f.t.Helper()
	p, err := oidc.NewProvider(oidc.Config{Issuer: f.Issuer, ClientID: f.ClientID, ClientSecret: f.ClientSecret, Audience: audience}, time.Now)
	require.NoError(f.t, err)
	return p
}

// visit begins a flow as Ada, and returns it as it comes back from storage.
func (f *fixture) visit(p *oidc.Provider, claims oidctest.Claims) (flow oidc.Flow, code, state string) {
	f.t.Helper()
	authURL, begun, err := p.Begin(f.t.Context(), "http://127.0.0.1/callback")
	require.NoError(f.t, err)
	assert.NotContains(f.t, authURL, begun.Verifier)
	stored, err := json.Marshal(begun)
	require.NoError(f.t, err)
	require.NoError(f.t, json.Unmarshal(stored, &flow))
	f.QueueUser(oidctest.User{Subject: "ada", Email: "ada@example.com", EmailVerified: true, Name: "Ada", AMR: []string{"mfa"}, Claims: claims})
	code, state = f.Authorize(authURL)
	return flow, code, state
}

func TestSignInYieldsTheIdentityOnce(t *testing.T) {
	f := start(t)
	p := f.provider("")
	for name, claims := range map[string]oidctest.Claims{
		"a full token":          nil,
		"a string for true":     {"email_verified": "true"},
		"several audiences":     {"aud": []string{f.ClientID, "api"}, "azp": f.ClientID},
		"a profile by userinfo": {"email": nil, "email_verified": nil, "name": nil},
	} {
		flow, code, state := f.visit(p, claims)
		id, err := p.Finish(t.Context(), flow, code, state)
		require.NoError(t, err, name)
		assert.Equal(t, oidc.Identity{Issuer: f.Issuer, Subject: "ada", Email: "ada@example.com", Name: "Ada", EmailVerified: true, MFA: true}, id, name)
		_, err = p.Finish(t.Context(), flow, code, state)
		assert.EqualError(t, err, "the provider refused the code, which works once and not for long")
	}
}

func TestAnotherPersonsUserinfoIsIgnored(t *testing.T) {
	f := start(t)
	p := f.provider("")
	flow, code, state := f.visit(p, oidctest.Claims{"sub": "bob", "email": nil})
	id, err := p.Finish(t.Context(), flow, code, state)
	require.NoError(t, err)
	assert.Empty(t, id.Email)
	assert.False(t, id.EmailVerified)
}

func TestACodeFinishesOnlyItsOwnFlow(t *testing.T) {
	f := start(t)
	p := f.provider("")
	mine, _, myState := f.visit(p, nil)
	_, code, state := f.visit(p, nil)
	_, err := p.Finish(t.Context(), mine, code, state)
	assert.ErrorContains(t, err, "state")
	_, err = p.Finish(t.Context(), oidc.Flow{}, code, "")
	assert.ErrorContains(t, err, "state")
	_, err = p.Finish(t.Context(), mine, code, myState)
	assert.ErrorContains(t, err, "refused the code", "by PKCE")
}

func TestAnIDTokenMustBeForThisClientAndFlow(t *testing.T) {
	f := start(t)
	p := f.provider("")
	for _, c := range []struct {
		claims oidctest.Claims
		want   string
	}{
		{oidctest.Claims{"nonce": "other"}, "nonce"},
		{oidctest.Claims{"nonce": nil}, "nonce"},
		{oidctest.Claims{"azp": "other"}, "another client"},
		{oidctest.Claims{"aud": []string{f.ClientID, "other"}}, "another client"},
		{oidctest.Claims{"aud": "other"}, "audience"},
	} {
		flow, code, state := f.visit(p, c.claims)
		_, err := p.Finish(t.Context(), flow, code, state)
		assert.ErrorContains(t, err, c.want)
	}
}

func TestAProviderThatIsDownIsUnavailable(t *testing.T) {
	f := start(t)
	p := f.provider("")
	flow, code, state := f.visit(p, nil)
	f.SetDown(true)
	_, err := p.Finish(t.Context(), flow, code, state)
	assert.ErrorIs(t, err, oidc.ErrUnavailable)
	_, _, err = f.provider("").Begin(t.Context(), flow.RedirectURI)
	assert.ErrorIs(t, err, oidc.ErrUnavailable)
}

func TestOnlyAnAccessTokenForTheAudienceCallsTheAPI(t *testing.T) {
	f := start(t)
	_, err := f.provider("").VerifyAccessToken(t.Context(), f.token(oidctest.Claims{"aud": ""}))
	assert.ErrorContains(t, err, "does not accept")

	p := f.provider(f.ClientID)
	verify := func(claims oidctest.Claims) error {
		claims["aud"] = f.ClientID
		_, err := p.VerifyAccessToken(t.Context(), f.token(claims))
		return err
	}
	for _, claims := range []oidctest.Claims{{}, {"typ": "Bearer", "nonce": "n"}, {"token_use": "access"}} {
		assert.NoError(t, verify(claims), claims)
	}
	for _, claims := range []oidctest.Claims{{"nonce": "n"}, {"typ": "ID"}, {"token_use": "id"}, {"events": map[string]any{}}} {
		assert.ErrorContains(t, verify(claims), "not an access token", claims)
	}
}

func TestAConfigThatCanNotWorkOrIsUnsafeIsRefused(t *testing.T) {
	t.Parallel()
	for want, cfg := range map[string]oidc.Config{
		"not a URL":       {Issuer: "id.example.com", ClientID: "c"},
		"must use https":  {Issuer: "http://id.example.com", ClientID: "c"},
		"names no tenant": {Issuer: "https://login.microsoftonline.com/common/v2.0", ClientID: "c"},
		"client ID":       {Issuer: "https://id.example.com"},
		"audience mapper": {Issuer: "https://id.example.com", ClientID: "c", Audience: "account"},
	} {
		_, err := oidc.NewProvider(cfg, time.Now)
		assert.ErrorContains(t, err, want)
	}
}
