package oidc

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"errors"
	"net/http"

	gooidc "github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"
)

// A Flow is a sign-in that has begun. It is a secret until it is finished.
type Flow struct {
	State       string `json:"state"`
	Nonce       string `json:"nonce"`
	Verifier    string `json:"verifier"`
	RedirectURI string `json:"redirect_uri"`
}

// Begin starts the code flow with PKCE. The person goes to authURL, and comes
// back to redirectURI with the code and state for [Provider.Finish].
func (p *Provider) Begin(ctx context.Context, redirectURI string) (authURL string, f Flow, err error) {
	published, err := p.verifier.issuer(p.cfg.Issuer).published(ctx)
	if err != nil {
		return "", Flow{}, err
	}
	f = Flow{State: rand.Text(), Nonce: rand.Text(), Verifier: oauth2.GenerateVerifier(), RedirectURI: redirectURI}
	return p.client(published, f).AuthCodeURL(f.State, gooidc.Nonce(f.Nonce), oauth2.S256ChallengeOption(f.Verifier)), f, nil
}

// Finish trades the code for the identity of whoever signed in.
func (p *Provider) Finish(ctx context.Context, f Flow, code, state string) (Identity, error) {
	if !same(f.State, state) {
		return Identity{}, errors.New("the state belongs to another sign-in")
	}
	published, err := p.verifier.issuer(p.cfg.Issuer).published(ctx)
	if err != nil {
		return Identity{}, err
	}
	ctx = gooidc.ClientContext(ctx, p.verifier.web)
	tokens, err := p.client(published, f).Exchange(ctx, code, oauth2.VerifierOption(f.Verifier))
	if err != nil {
		return Identity{}, exchangeError(err)
	}
	raw, ok := tokens.Extra("id_token").(string)
	if !ok {
		return Identity{}, errors.New("the provider sent no ID token")
	}
	claims, err := p.verifier.Verify(ctx, p.cfg.Issuer, p.cfg.ClientID, raw)
	if err != nil {
		return Identity{}, err
	}
	if party := claims.Text("azp"); party != p.cfg.ClientID && (party != "" || len(claims.list("aud")) > 1) {
		return Identity{}, errors.New("the ID token was issued to another client")
	}
	if !same(f.Nonce, claims.Text("nonce")) {
		return Identity{}, errors.New("the ID token's nonce belongs to another sign-in")
	}
	if claims.Text("email") == "" {
		addProfile(ctx, published.provider, tokens, claims)
	}
	return p.identify(claims)
}

func (p *Provider) client(published *publication, f Flow) *oauth2.Config {
	endpoint := published.provider.Endpoint()
	if p.cfg.ClientSecret == "" {
		endpoint.AuthStyle = oauth2.AuthStyleInParams
	}
	return &oauth2.Config{
		ClientID:     p.cfg.ClientID,
		ClientSecret: p.cfg.ClientSecret,
		Endpoint:     endpoint,
		RedirectURL:  f.RedirectURI,
		Scopes:       []string{gooidc.ScopeOpenID, "email", "profile"},
	}
}

func exchangeError(err error) error {
	refusal, ok := errors.AsType[*oauth2.RetrieveError](err)
	switch {
	case !ok || refusal.Response.StatusCode >= http.StatusInternalServerError || refusal.Response.StatusCode == http.StatusTooManyRequests:
		return unavailable("tokens", err)
	case refusal.ErrorCode == "invalid_client" || refusal.ErrorCode == "unauthorized_client":
		return errors.New("the provider refused the code, or this server's client ID and secret")
	}
	return errors.New("the provider refused the code, which works once and not for long")
}

// addProfile serves providers that keep the profile out of ID tokens. A failure
// is passed over, since a person who is already linked needs no email.
func addProfile(ctx context.Context, provider *gooidc.Provider, tokens *oauth2.Token, claims Claims) {
	var profile Claims
	info, err := provider.UserInfo(ctx, oauth2.StaticTokenSource(tokens))
	if err != nil || info.Subject != claims.Text("sub") || info.Claims(&profile) != nil {
		return
	}
	claims["email"], claims["email_verified"] = profile["email"], profile["email_verified"]
	for _, name := range []string{"name", "given_name", "family_name", "preferred_username"} {
		if claims[name] == nil {
			claims[name] = profile[name]
		}
	}
}

func same(want, got string) bool {
	return want != "" && subtle.ConstantTimeCompare([]byte(want), []byte(got)) == 1
}
