package oidc_test

import (
	"context"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/internal/oidc"
	"github.com/allot-cloud/allot/internal/oidctest"
)

type fixture struct {
	*oidctest.Server
	t        *testing.T
	verifier *oidc.Verifier
	now      time.Time
}

func start(t *testing.T) *fixture {
	t.Helper()
	t.Parallel()
	f := &fixture{Server: oidctest.Start(t), t: t, now: time.Now()}
	f.verifier = oidc.NewVerifier(http.DefaultClient, func() time.Time { return f.now })
	return f
}

// claims are a valid token's, with some changes.
func (f *fixture) claims(changes oidctest.Claims) oidctest.Claims {
	claims := oidctest.Claims{"iss": f.Issuer, "sub": "job", "aud": "api", "exp": f.now.Add(100 * time.Hour).Unix()}
	maps.Copy(claims, changes)
	return claims
}

func (f *fixture) token(changes oidctest.Claims) string { return f.Token(f.claims(changes)) }

func (f *fixture) verify(token string) error {
	_, err := f.verifier.Verify(f.t.Context(), f.Issuer, "api", token)
	return err
}

func TestClaimsAreReadAsExactText(t *testing.T) {
	f := start(t)
	token := f.token(oidctest.Claims{"aud": []string{"other", "api"}, "id": int64(9007199254740993), "protected": true, "list": []string{"a"}})
	claims, err := f.verifier.Verify(t.Context(), f.Issuer, "api", token)
	require.NoError(t, err)
	for name, want := range map[string]string{"sub": "job", "id": "9007199254740993", "protected": "true", "list": "", "absent": ""} {
		assert.Equal(t, want, claims.Text(name), name)
	}

	issuer, audiences, ok := oidc.Peek(token)
	assert.Equal(t, []any{f.Issuer, []string{"other", "api"}, true}, []any{issuer, audiences, ok})
	issuer, _, _ = oidc.Peek(f.token(oidctest.Claims{"iss": "accounts.google.com"}))
	assert.Equal(t, "https://accounts.google.com", issuer)
	_, _, ok = oidc.Peek("allot_live_0123")
	assert.False(t, ok)
}

func TestATokenThatCanNotPassIsRefusedWithoutAFetch(t *testing.T) {
	f := start(t)
	symmetric, err := jwt.NewWithClaims(jwt.SigningMethodHS256, jwt.MapClaims(f.claims(nil))).SignedString([]byte("key"))
	require.NoError(t, err)
	for _, c := range []struct{ token, want string }{
		{f.token(oidctest.Claims{"iss": f.Issuer + "/"}), "another issuer"},
		{f.token(oidctest.Claims{"iss": nil, "ISS": f.Issuer}), "another issuer"},
		{f.token(oidctest.Claims{"aud": "account", "azp": "api"}), "audience"},
		{f.token(oidctest.Claims{"aud": nil}), "audience"},
		{f.token(oidctest.Claims{"sub": nil}), "no subject"},
		{f.token(oidctest.Claims{"exp": nil}), "no expiry"},
		{f.token(oidctest.Claims{"exp": f.now.Add(-time.Minute).Unix()}), "expired"},
		{f.token(oidctest.Claims{"nbf": f.now.Add(time.Minute).Unix()}), "not valid yet"},
		{f.token(oidctest.Claims{"aud": 7}), "well-formed"},
		{f.token(oidctest.Claims{"pad": strings.Repeat("x", 32<<10)}), "too long"},
		{f.UnsignedToken(f.claims(nil)), "public-key"},
		{symmetric, "public-key"},
		{"a.b.c", "well-formed"},
	} {
		err := f.verify(c.token)
		assert.ErrorContains(t, err, c.want)
		assert.NotErrorIs(t, err, oidc.ErrUnavailable)
	}
	assert.Zero(t, f.KeyFetches())
}

func TestARotatedKeyIsLearntAtOnceAndTheOldOneForgotten(t *testing.T) {
	f := start(t)
	old := f.token(nil)
	require.NoError(t, f.verify(old))
	f.RotateKey()
	assert.NoError(t, f.verify(f.token(nil)))
	assert.ErrorContains(t, f.verify(old), "signature")
	assert.Equal(t, 2, f.KeyFetches())
}

func TestAWithdrawnKeyLastsAnHourAtMost(t *testing.T) {
	f := start(t)
	token := f.token(nil)
	require.NoError(t, f.verify(token))
	f.RotateKey()
	assert.NoError(t, f.verify(token))
	f.now = f.now.Add(time.Hour)
	assert.ErrorContains(t, f.verify(token), "signature")
}

func TestForgedTokensCauseOneFetchAMinute(t *testing.T) {
	f := start(t)
	genuine := f.token(nil)
	require.NoError(t, f.verify(genuine))
	other := f.token(oidctest.Claims{"sub": "admin"})
	forgeries := []string{
		oidctest.Start(t).Token(f.claims(nil)),
		other[:strings.LastIndex(other, ".")] + genuine[strings.LastIndex(genuine, "."):],
	}
	for minute := range 2 {
		var callers sync.WaitGroup
		for i := range 40 {
			callers.Go(func() { assert.ErrorContains(t, f.verify(forgeries[i%2]), "signature") })
		}
		callers.Wait()
		assert.Equal(t, 2+minute, f.KeyFetches())
		f.now = f.now.Add(time.Minute)
	}
}

func TestKnownKeysOutlastAnOutageOfADay(t *testing.T) {
	f := start(t)
	token := f.token(nil)
	require.NoError(t, f.verify(token))
	f.SetDown(true)
	f.now = f.now.Add(23 * time.Hour)
	assert.NoError(t, f.verify(token))
	f.now = f.now.Add(time.Hour)
	assert.ErrorIs(t, f.verify(token), oidc.ErrUnavailable)

	f.SetDown(false)
	assert.ErrorIs(t, f.verify(token), oidc.ErrUnavailable, "an issuer that failed gets a pause")
	f.now = f.now.Add(10 * time.Second)
	assert.NoError(t, f.verify(token))
}

func TestACallerWhoHangsUpSpoilsNothing(t *testing.T) {
	f := start(t)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	token := f.token(nil)
	for range 20 {
		_, _ = f.verifier.Verify(ctx, f.Issuer, "api", token)
	}
	assert.NoError(t, f.verify(token))
}

func TestDiscoveryIsExactBoundedAndNeverQuoted(t *testing.T) {
	f := start(t)
	keys := f.Issuer + "/.well-known/jwks.json"
	web := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		name, _ := strings.CutSuffix(r.URL.Path, "/.well-known/openid-configuration")
		const document = `{"issuer": "http://%s%s", "jwks_uri": %q, "pad": %q}`
		switch name {
		case "/slash":
			fmt.Fprintf(w, document, r.Host, "/slash/", keys, "")
		case "/huge":
			fmt.Fprintf(w, document, r.Host, name, keys, strings.Repeat("x", 1<<20))
		case "/keyless":
			fmt.Fprintf(w, document, r.Host, name, "http://"+r.Host, "")
		default:
			http.Error(w, "private words", http.StatusNotFound)
		}
	}))
	defer web.Close()
	verify := func(issuer string) error {
		_, err := f.verifier.Verify(t.Context(), issuer, "api", f.token(oidctest.Claims{"iss": issuer}))
		return err
	}
	assert.NoError(t, verify(web.URL+"/slash/"))
	assert.ErrorContains(t, verify(web.URL+"/slash"), "must match exactly")
	for path, what := range map[string]string{"/huge": "discovery document", "/absent": "discovery document", "/keyless": "keys"} {
		assert.EqualError(t, verify(web.URL+path), "the issuer can't be reached: the request for its "+what+" failed")
	}
}

func TestASecureIssuerMustBeSecureThroughout(t *testing.T) {
	f := start(t)
	web := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprintf(w, `{"issuer": "https://%s", "jwks_uri": "%s/.well-known/jwks.json"}`, r.Host, f.Issuer)
	}))
	defer web.Close()
	token := f.token(oidctest.Claims{"iss": web.URL})
	_, err := f.verifier.Verify(t.Context(), web.URL, "api", token)
	assert.ErrorContains(t, err, "certificate is not trusted")
	_, err = oidc.NewVerifier(web.Client(), time.Now).Verify(t.Context(), web.URL, "api", token)
	assert.ErrorContains(t, err, "without https")
}
