package controlplane_test

import (
	"encoding/base64"
	"encoding/json"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane"
	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func fetch(t *testing.T, url string, header http.Header) reply {
	t.Helper()
	req, err := http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil)
	require.NoError(t, err)
	req.Header = header
	return send(t, req)
}

func (l lab) jwks() (keys jose.JSONWebKeySet) {
	l.t.Helper()
	require.NoError(l.t, json.Unmarshal([]byte(fetch(l.t, l.URL+"/.well-known/jwks.json", http.Header{}).body), &keys))
	for _, key := range keys.Keys {
		require.True(l.t, key.IsPublic())
	}
	return keys
}

// verify checks a token as a tenant's own service would, from the JWKS alone.
func (l lab) verify(token string) (header jose.Header, claims map[string]any) {
	l.t.Helper()
	signed, err := jose.ParseSignedCompact(token, []jose.SignatureAlgorithm{jose.RS256})
	require.NoError(l.t, err)
	payload, err := signed.Verify(l.jwks())
	require.NoError(l.t, err)
	require.NoError(l.t, json.Unmarshal(payload, &claims))
	return signed.Signatures[0].Header, claims
}

func (l lab) refresh(session *allotv1.Session) *allotv1.Session {
	l.t.Helper()
	return served(l.t, l.public.Auth.RefreshSession, &allotv1.RefreshSessionRequest{RefreshToken: session.RefreshToken}).Session
}

func TestAnAccessTokenVerifiesFromTheJWKSAndExpires(t *testing.T) {
	t.Parallel()
	l := newLab(t, allottest.WithConfig(func(cfg *controlplane.Config) { cfg.PublicURL = "https://allot.example.edu" }))
	p, other := l.NewUser("lise@example.edu"), l.NewUser("otto@example.edu")
	session := l.signIn(p)

	_, claims := l.verify(p.Token)
	assert.Equal(t, p.ID, claims["sub"])
	assert.Equal(t, "https://allot.example.edu", claims["iss"])
	assert.EqualValues(t, l.Now().Add(15*time.Minute).Unix(), claims["exp"])
	assert.EqualValues(t, session.AccessTokenExpiresAt.Seconds, claims["exp"])

	mine, theirs := strings.Split(p.Token, "."), strings.Split(other.Token, ".")
	assert.Empty(t, l.try(p.Token))
	assert.Equal(t, "UNAUTHENTICATED", l.try(mine[0]+"."+theirs[1]+"."+mine[2]), "another's claims")
	assert.Equal(t, "UNAUTHENTICATED", l.try(base64.RawURLEncoding.EncodeToString([]byte(`{"alg":"none"}`))+"."+mine[1]+"."), "no signature")
	assert.Equal(t, "UNAUTHENTICATED", l.try(session.RefreshToken))

	l.Skip(15*time.Minute - time.Second)
	assert.Empty(t, l.try(p.Token))
	l.Skip(time.Second)
	assert.Equal(t, "UNAUTHENTICATED", l.try(p.Token))
	assert.Empty(t, l.try(l.refresh(session).AccessToken))
}

func TestARefreshTokenRotatesAndItsReuseEndsTheSession(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	p := l.NewUser("lise@example.edu")
	first := l.login(p.Email, p.Password).Session

	retried := client.WithIdempotencyKey(t.Context(), "the reply was lost")
	var seconds [2]*allotv1.Session
	for i := range seconds {
		resp, err := l.public.Auth.RefreshSession(retried, &allotv1.RefreshSessionRequest{RefreshToken: first.RefreshToken})
		require.NoError(t, err)
		seconds[i] = resp.Session
	}
	assert.NotEqual(t, first.RefreshToken, seconds[1].RefreshToken)
	third := l.refresh(seconds[1])
	assert.Equal(t, first.Id, third.Id)
	assert.Empty(t, holders(t, l.Server, third.RefreshToken[len(third.RefreshToken)-20:]))
	require.Empty(t, l.try(third.AccessToken))

	refused(t, "UNAUTHENTICATED", l.public.Auth.RefreshSession, &allotv1.RefreshSessionRequest{RefreshToken: first.RefreshToken})
	assert.Equal(t, "UNAUTHENTICATED", l.try(third.AccessToken))
	refused(t, "UNAUTHENTICATED", l.public.Auth.RefreshSession, &allotv1.RefreshSessionRequest{RefreshToken: third.RefreshToken})
	assert.Empty(t, l.try(p.Token), "the person's other session goes on")

	shared := l.signIn(p)
	assert.Equal(t, map[string]int{"": 1, "UNAUTHENTICATED": 3}, race(4, func(int) error {
		_, err := l.public.Auth.RefreshSession(t.Context(), &allotv1.RefreshSessionRequest{RefreshToken: shared.RefreshToken})
		return err
	}))
}

func TestLogoutReachesEveryReplica(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	p := l.NewUser("lise@example.edu")
	second, third := l.login(p.Email, p.Password).Session.AccessToken, l.login(p.Email, p.Password).Session.AccessToken
	replica := lab{Server: l.Replica(), t: t}
	require.Empty(t, replica.try(p.Token))

	served(t, p.Client.Auth.Logout, &allotv1.LogoutRequest{})
	assert.Equal(t, "UNAUTHENTICATED", l.try(p.Token))
	assert.Eventually(t, func() bool { return replica.try(p.Token) == "UNAUTHENTICATED" }, 30*time.Second, 10*time.Millisecond)
	assert.Empty(t, l.try(third))
	served(t, l.Client(second).Auth.Logout, &allotv1.LogoutRequest{Everywhere: true})
	assert.Equal(t, "UNAUTHENTICATED", l.try(third))
}

func TestRotatingTheSigningKeySignsNoOneOut(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	p := l.NewUser("lise@example.edu")
	session, replica := l.signIn(p), lab{Server: l.Replica(), t: t}
	require.Empty(t, replica.try(p.Token))

	fresh := served(t, l.Operator.Auth.RotateSigningKey, &allotv1.RotateSigningKeyRequest{}).KeyId
	served(t, l.Operator.Auth.RotateSigningKey, &allotv1.RotateSigningKeyRequest{})
	l.Advance(14 * time.Minute)
	old, _ := l.verify(p.Token)
	assert.Empty(t, l.try(p.Token))

	newest := served(t, l.Operator.Auth.RotateSigningKey, &allotv1.RotateSigningKeyRequest{}).KeyId
	session = l.refresh(session)
	header, _ := l.verify(session.AccessToken)
	assert.Equal(t, newest, header.KeyID)
	assert.NotContains(t, []string{old.KeyID, fresh}, newest)
	assert.Empty(t, replica.try(session.AccessToken))

	l.Skip(48 * time.Hour)
	keys := l.jwks()
	assert.Empty(t, keys.Key(old.KeyID), "a key goes once its tokens have expired")
	assert.Empty(t, l.try(l.refresh(session).AccessToken))
}

func TestAnOrgTokenIsForTheTenantsOwnServices(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	p := l.hire("lise", "developer")
	created := served(t, p.Client.Auth.CreateOrgToken, &allotv1.CreateOrgTokenRequest{OrgId: l.org, Audience: "notebooks"})

	header, claims := l.verify(created.Token)
	assert.Equal(t, "org+jwt", header.ExtraHeaders[jose.HeaderType])
	assert.Subset(t, claims, map[string]any{"sub": p.ID, "org_id": l.org, "role": "developer", "exp": float64(created.ExpiresAt.Seconds)})
	assert.Contains(t, claims["aud"], "notebooks")
	assert.Equal(t, "UNAUTHENTICATED", l.try(created.Token))

	_, access := l.verify(p.Token)
	audience, ok := access["aud"].(string)
	require.True(t, ok)
	lookalike := served(t, p.Client.Auth.CreateOrgToken, &allotv1.CreateOrgTokenRequest{OrgId: l.org, Audience: audience})
	assert.Equal(t, "UNAUTHENTICATED", l.try(lookalike.Token), "even with the API's own audience")
}
