package oidc

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"time"
)

// Config describes the deployment's identity provider.
type Config struct {
	// Issuer is exactly what the provider's tokens say. ClientSecret is empty for a public client.
	Issuer, ClientID, ClientSecret string
	// Audience, if given, is what an access token must be for.
	Audience string
	// MFAValues are the values of amr or acr that show a second factor, in place of the usual ones.
	MFAValues []string
}

// A Provider signs people in, and vouches for their access tokens.
type Provider struct {
	cfg      Config
	entra    bool
	verifier *Verifier
}

// NewProvider checks the form of cfg. It doesn't contact the provider, so that
// the server can start while that is down.
func NewProvider(cfg Config, now func() time.Time) (*Provider, error) {
	issuer, err := url.Parse(cfg.Issuer)
	switch {
	case err != nil || issuer.Hostname() == "" || issuer.User != nil || strings.ContainsAny(cfg.Issuer, "?#"):
		return nil, errors.New("the OIDC issuer is not a URL such as https://id.example.com/realms/lab: copy it from the provider's discovery document")
	case issuer.Scheme != "https" && (issuer.Scheme != "http" || !isLoopback(issuer.Hostname())):
		return nil, fmt.Errorf("the OIDC issuer %s must use https, unless it is on this machine", cfg.Issuer)
	case isEntra(issuer) && slices.Contains([]string{"/common/v2.0", "/organizations/v2.0", "/consumers/v2.0"}, strings.TrimSuffix(issuer.Path, "/")):
		return nil, fmt.Errorf("the OIDC issuer %s names no tenant: give https://%s/TENANT_ID/v2.0", cfg.Issuer, issuer.Host)
	case cfg.ClientID == "":
		return nil, errors.New("the OIDC issuer needs a client ID: register Allot with the provider, and give --oidc-client-id")
	case cfg.Audience == "account":
		return nil, errors.New(`the OIDC audience "account" would admit the tokens of every client in a Keycloak realm: add an audience mapper for Allot, and give its value`)
	}
	// The operator chose this address, so it may be private, or behind the environment's proxy.
	web := &http.Client{
		Timeout:       fetchTimeout,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	return &Provider{cfg: cfg, entra: isEntra(issuer), verifier: NewVerifier(web, now)}, nil
}

func isLoopback(host string) bool {
	addr, err := netip.ParseAddr(host)
	return host == "localhost" || err == nil && addr.IsLoopback()
}

// VerifyAccessToken returns the person to whom the provider gave an access
// token for the configured audience. With no audience, it refuses all.
func (p *Provider) VerifyAccessToken(ctx context.Context, raw string) (Identity, error) {
	if p.cfg.Audience == "" {
		return Identity{}, errors.New("this server does not accept its identity provider's access tokens")
	}
	claims, err := p.verifier.Verify(ctx, p.cfg.Issuer, p.cfg.Audience, raw)
	if err != nil {
		return Identity{}, err
	}
	if p.isOtherToken(claims) {
		return Identity{}, errors.New("the token is not an access token")
	}
	return p.identify(claims)
}

// isOtherToken recognises ID and logout tokens, which have the API's audience
// where that is the client's ID too.
func (p *Provider) isOtherToken(c Claims) bool {
	// Keycloak and Cognito say which it is, and the former may put a nonce in either.
	if kind := cmp.Or(c.Text("typ"), c.Text("token_use")); kind != "" && !strings.EqualFold(kind, "JWT") {
		return !strings.EqualFold(kind, "Bearer") && kind != "access"
	}
	return c["events"] != nil || c["nonce"] != nil && slices.Contains(c.list("aud"), p.cfg.ClientID)
}
