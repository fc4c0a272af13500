package oidc

import (
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	gooidc "github.com/coreos/go-oidc/v3/oidc"
	"github.com/go-jose/go-jose/v4"
)

const (
	fetchTimeout = 10 * time.Second
	maxBodyBytes = 256 << 10
	// maxKeysTried bounds the work for a token that names no key, or one of many namesakes.
	maxKeysTried = 8
)

// A publication is an issuer's discovery document and signing keys at one time.
type publication struct {
	provider  *gooidc.Provider
	keys      []jose.JSONWebKey
	fetchedAt time.Time
}

func (p *publication) verifies(signed *jose.JSONWebSignature) bool {
	header, tried := signed.Signatures[0].Header, 0
	for _, key := range p.keys {
		if header.KeyID != "" && header.KeyID != key.KeyID || key.Algorithm != "" && key.Algorithm != header.Algorithm {
			continue
		}
		if _, err := signed.Verify(key); err == nil {
			return true
		}
		if tried++; tried == maxKeysTried {
			break
		}
	}
	return false
}

func fetch(ctx context.Context, web *http.Client, issuer string) (*publication, error) {
	ctx, cancel := context.WithTimeout(gooidc.ClientContext(ctx, web), fetchTimeout)
	defer cancel()
	provider, err := gooidc.NewProvider(ctx, issuer)
	if _, ok := errors.AsType[*gooidc.IssuerMismatchError](err); ok {
		return nil, errors.New("the issuer's discovery document spells the issuer otherwise: the two must match exactly, down to a final slash")
	}
	var document struct {
		KeysURL string `json:"jwks_uri"`
	}
	if err == nil {
		err = provider.Claims(&document)
	}
	if err != nil {
		return nil, unavailable("discovery document", err)
	}
	endpoints := []string{document.KeysURL, provider.Endpoint().AuthURL, provider.Endpoint().TokenURL, provider.UserInfoEndpoint()}
	if !isPlain(issuer) && slices.ContainsFunc(endpoints, isPlain) {
		return nil, errors.New("the issuer's discovery document has an endpoint without https")
	}
	keys, err := fetchKeys(ctx, web, document.KeysURL)
	if err != nil {
		return nil, unavailable("keys", err)
	}
	return &publication{provider: provider, keys: keys}, nil
}

func isPlain(url string) bool { return strings.HasPrefix(strings.ToLower(url), "http:") }

func fetchKeys(ctx context.Context, web *http.Client, url string) ([]jose.JSONWebKey, error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return nil, err
	}
	resp, err := web.Do(req)
	if err != nil {
		return nil, err
	}
	defer resp.Body.Close()
	if resp.StatusCode != http.StatusOK {
		return nil, errors.New(resp.Status)
	}
	var set struct{ Keys []json.RawMessage }
	if err := json.NewDecoder(resp.Body).Decode(&set); err != nil {
		return nil, err
	}
	var keys []jose.JSONWebKey
	for _, raw := range set.Keys {
		// A key of an unknown type must not spoil the others.
		var key jose.JSONWebKey
		if key.UnmarshalJSON(raw) == nil && key.IsPublic() && key.Use != "enc" {
			keys = append(keys, key)
		}
	}
	return keys, nil
}

// unavailable leaves out the cause's own text, which may quote a body or an address.
func unavailable(what string, cause error) error {
	if _, ok := errors.AsType[*tls.CertificateVerificationError](cause); ok {
		return fmt.Errorf("%w: its TLS certificate is not trusted", ErrUnavailable)
	}
	return fmt.Errorf("%w: the request for its %s failed", ErrUnavailable, what)
}

// bounded returns a copy of web that reads no more than maxBodyBytes of a response.
func bounded(web *http.Client) *http.Client {
	limited := *web
	if limited.Transport == nil {
		limited.Transport = http.DefaultTransport
	}
	limited.Transport = boundedTransport{limited.Transport}
	return &limited
}

type boundedTransport struct{ next http.RoundTripper }

func (t boundedTransport) RoundTrip(req *http.Request) (*http.Response, error) {
	resp, err := t.next.RoundTrip(req)
	if err == nil {
		resp.Body = http.MaxBytesReader(nil, resp.Body, maxBodyBytes)
	}
	return resp, err
}
