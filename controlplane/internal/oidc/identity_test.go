package oidc

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestMFATakesMoreThanOneFactor(t *testing.T) {
	t.Parallel()
	for _, c := range []Claims{
		{"amr": []any{"pwd", "mfa"}},
		{"amr": "mfa"},
		{"amr": []any{"pwd", "otp"}},
		{"amr": []any{"hwk", "fpt"}},
		{"acr": "https://refeds.org/profile/mfa"},
	} {
		assert.True(t, showsMFA(c, nil), c)
	}
	for _, c := range []Claims{
		{},
		{"amr": []any{"pwd"}},
		{"amr": []any{"otp"}},
		{"amr": []any{"hwk"}},
		{"amr": []any{"otp", "sms"}},
		{"amr": []any{"pwd", "pwd", 2}},
		{"acr": "1"},
	} {
		assert.False(t, showsMFA(c, nil), c)
	}
}

func TestConfiguredValuesReplaceTheUsualOnes(t *testing.T) {
	t.Parallel()
	configured := []string{"gold", ""}
	assert.True(t, showsMFA(Claims{"acr": "gold"}, configured))
	assert.True(t, showsMFA(Claims{"amr": []any{"gold"}}, configured))
	assert.False(t, showsMFA(Claims{"amr": []any{"mfa", "pwd", "otp"}}, configured))
}

func TestEntraIsKnownByTenantAndObject(t *testing.T) {
	t.Parallel()
	claims := Claims{"sub": "pairwise", "tid": "t", "oid": "o", "email": "ada@example.com", "email_verified": true}
	identify := func(issuer string) (Identity, error) {
		p, err := NewProvider(Config{Issuer: issuer, ClientID: "c"}, time.Now)
		require.NoError(t, err)
		return p.identify(claims)
	}
	const entra = "https://login.microsoftonline.com/t/v2.0"
	id, err := identify(entra)
	require.NoError(t, err)
	assert.Equal(t, Identity{Issuer: entra, Subject: "t/o", Email: "ada@example.com"}, id)

	claims["xms_edov"] = true
	id, err = identify(entra)
	require.NoError(t, err)
	assert.True(t, id.EmailVerified)

	id, err = identify("https://id.example.com")
	require.NoError(t, err)
	assert.Equal(t, "pairwise", id.Subject)

	delete(claims, "oid")
	_, err = identify(entra)
	assert.ErrorContains(t, err, "oid")
}
