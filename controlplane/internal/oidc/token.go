package oidc

import (
	"bytes"
	"encoding/json"
	"errors"
	"strconv"

	"github.com/go-jose/go-jose/v4"
	josejson "github.com/go-jose/go-jose/v4/json"
	"github.com/go-jose/go-jose/v4/jwt"
)

const maxTokenBytes = 32 << 10

// algorithms are all asymmetric: with HS256, a public key would serve to sign.
var algorithms = []jose.SignatureAlgorithm{
	jose.RS256, jose.RS384, jose.RS512,
	jose.PS256, jose.PS384, jose.PS512,
	jose.ES256, jose.ES384, jose.ES512,
	jose.EdDSA,
}

var errMalformed = errors.New("the token is not a well-formed JWT")

// Claims are what a token says. Its numbers are of type [json.Number].
type Claims map[string]any

// Text returns a string, boolean or number as the token spells it, so that true
// and "true" are alike and a long ID keeps its digits. Anything else is "".
func (c Claims) Text(name string) string {
	switch value := c[name].(type) {
	case string:
		return value
	case bool:
		return strconv.FormatBool(value)
	case json.Number:
		return value.String()
	}
	return ""
}

// list reads a claim that may be one string or an array of them.
func (c Claims) list(name string) (texts []string) {
	values, ok := c[name].([]any)
	if !ok {
		values = []any{c[name]}
	}
	for _, value := range values {
		if text, ok := value.(string); ok {
			texts = append(texts, text)
		}
	}
	return texts
}

// Peek returns whom a token claims to be from and for, and verifies nothing. It
// serves to choose what to verify the token against.
func Peek(raw string) (issuer string, audiences []string, ok bool) {
	t, err := parse(raw)
	if err != nil || t.issuer() == "" {
		return "", nil, false
	}
	return t.issuer(), t.registered.Audience, true
}

// A token is a JWT that has been read, and not yet verified.
type token struct {
	signed     *jose.JSONWebSignature
	registered jwt.Claims
	claims     Claims
}

func parse(raw string) (*token, error) {
	if len(raw) > maxTokenBytes {
		return nil, errors.New("the token is too long")
	}
	signed, err := jose.ParseSignedCompact(raw, algorithms)
	if _, ok := errors.AsType[*jose.ErrUnexpectedSignatureAlgorithm](err); ok {
		return nil, errors.New("the token is not signed with a public-key algorithm")
	}
	if err != nil {
		return nil, errMalformed
	}
	t, payload := &token{signed: signed}, signed.UnsafePayloadWithoutVerification()
	decoder := json.NewDecoder(bytes.NewReader(payload))
	decoder.UseNumber()
	// Unlike the standard library's, this decoder minds case and refuses a repeated name.
	if josejson.Unmarshal(payload, &t.registered) != nil || decoder.Decode(&t.claims) != nil {
		return nil, errMalformed
	}
	return t, nil
}

func (t *token) issuer() string {
	// Google alone has two spellings.
	if t.registered.Issuer == "accounts.google.com" {
		return "https://accounts.google.com"
	}
	return t.registered.Issuer
}
