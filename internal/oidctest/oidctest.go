// Package oidctest runs an OpenID Connect provider, mockoidc, on loopback.
package oidctest

import (
	"crypto/rand"
	"encoding/json"
	"maps"
	"net"
	"net/http"
	"sync"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/oauth2-proxy/mockoidc"
	"github.com/stretchr/testify/require"
)

// Claims are added to a token, in place of any of the same name. A nil value removes one.
type Claims = map[string]any

// A Server is a provider with one client.
type Server struct {
	Issuer, ClientID, ClientSecret string

	tb testing.TB
	// mu is held throughout each request, since mockoidc has no lock for its key or sessions.
	mu         sync.Mutex
	mock       *mockoidc.MockOIDC
	down       bool
	keyFetches int
}

// Start runs a provider until the test ends.
func Start(tb testing.TB) *Server {
	tb.Helper()
	mock, err := mockoidc.NewServer(nil)
	require.NoError(tb, err)
	// Tests move their server's clock.
	mock.AccessTTL = time.Hour
	s := &Server{tb: tb, mock: mock, ClientID: mock.ClientID, ClientSecret: mock.ClientSecret}
	s.RotateKey() // Otherwise every mockoidc has the same.
	require.NoError(tb, mock.AddMiddleware(s.intercept))
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(tb, err)
	require.NoError(tb, mock.Start(listener, nil))
	tb.Cleanup(func() { _ = mock.Server.Close() })
	s.Issuer = mock.Issuer()
	return s
}

func (s *Server) intercept(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.mu.Lock()
		defer s.mu.Unlock()
		if s.down {
			http.Error(w, "down for maintenance", http.StatusServiceUnavailable)
			return
		}
		if r.URL.Path == mockoidc.JWKSEndpoint {
			s.keyFetches++
		}
		// mockoidc takes PKCE as optional.
		if r.URL.Path == mockoidc.AuthorizationEndpoint && r.FormValue("code_challenge_method") != "S256" {
			http.Error(w, "PKCE with S256 is required", http.StatusBadRequest)
			return
		}
		next.ServeHTTP(w, r)
	})
}

// A User is someone who signs in.
type User struct {
	Subject, Email, Name string
	EmailVerified        bool
	AMR                  []string
	ACR                  string
	// Claims change the ID token, and not the answer of the userinfo endpoint.
	Claims Claims
}

// QueueUser says who signs in at the next visit to an authorization URL.
func (s *Server) QueueUser(u User) { s.mock.QueueUser(account{u}) }

// Authorize visits an authorization URL as a browser would, and returns what
// the provider sends to the redirect URI. It does not go there.
func (s *Server) Authorize(authURL string) (code, state string) {
	s.tb.Helper()
	req, err := http.NewRequestWithContext(s.tb.Context(), http.MethodGet, authURL, nil)
	require.NoError(s.tb, err)
	resp, err := http.DefaultTransport.RoundTrip(req)
	require.NoError(s.tb, err)
	defer resp.Body.Close()
	require.Equal(s.tb, http.StatusFound, resp.StatusCode)
	back, err := resp.Location()
	require.NoError(s.tb, err)
	return back.Query().Get("code"), back.Query().Get("state")
}

// Token signs a token that is from this issuer and lasts an hour, unless claims say otherwise.
func (s *Server) Token(claims Claims) string {
	s.tb.Helper()
	s.mu.Lock()
	defer s.mu.Unlock()
	token, err := s.mock.Keypair.SignJWT(s.complete(claims))
	require.NoError(s.tb, err)
	return token
}

// UnsignedToken is as [Server.Token], with `alg: none`.
func (s *Server) UnsignedToken(claims Claims) string {
	s.tb.Helper()
	token, err := jwt.NewWithClaims(jwt.SigningMethodNone, s.complete(claims)).SignedString(jwt.UnsafeAllowNoneSignatureType)
	require.NoError(s.tb, err)
	return token
}

func (s *Server) complete(claims Claims) jwt.MapClaims {
	now := time.Now()
	return amend(Claims{"iss": s.Issuer, "iat": now.Unix(), "exp": now.Add(time.Hour).Unix(), "jti": rand.Text()}, claims)
}

// RotateKey signs with a new key from now on, and withdraws the old one.
func (s *Server) RotateKey() {
	s.tb.Helper()
	key, err := mockoidc.RandomKeypair(2048)
	require.NoError(s.tb, err)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.mock.Keypair = key
}

// SetDown has every request answered with 503, or no longer.
func (s *Server) SetDown(down bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.down = down
}

// KeyFetches returns how often the keys have been served.
func (s *Server) KeyFetches() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.keyFetches
}

// account is a User as mockoidc asks for one.
type account struct{ user User }

func (a account) ID() string { return a.user.Subject }

func (a account) Userinfo([]string) ([]byte, error) { return json.Marshal(a.profile()) }

func (a account) Claims(_ []string, base *mockoidc.IDTokenClaims) (jwt.Claims, error) {
	encoded, err := json.Marshal(base)
	if err != nil {
		return nil, err
	}
	claims := a.profile()
	if err := json.Unmarshal(encoded, &claims); err != nil {
		return nil, err
	}
	if a.user.AMR != nil {
		claims["amr"] = a.user.AMR
	}
	if a.user.ACR != "" {
		claims["acr"] = a.user.ACR
	}
	return amend(claims, a.user.Claims), nil
}

func (a account) profile() Claims {
	return Claims{"sub": a.user.Subject, "email": a.user.Email, "email_verified": a.user.EmailVerified, "name": a.user.Name}
}

func amend(claims, changes Claims) jwt.MapClaims {
	maps.Copy(claims, changes)
	maps.DeleteFunc(claims, func(_ string, value any) bool { return value == nil })
	return claims
}
