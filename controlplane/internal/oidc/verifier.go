// Package oidc checks tokens that other issuers sign, and signs people in
// through an OpenID Connect provider.
//
// An error that is not [ErrUnavailable] means that the token or the sign-in is
// refused. The text of either kind is safe to show a caller: it quotes nothing
// that an issuer sent, and no address.
package oidc

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/memo"
)

// ErrUnavailable means that there is no verdict, for want of an answer from the issuer.
var ErrUnavailable = errors.New("the issuer can't be reached")

const (
	// maxIssuers bounds the cache, since tenants choose issuers.
	maxIssuers = 512
	// clockSkew is how far an issuer's clock may be from ours.
	clockSkew = 30 * time.Second
)

// A Verifier checks the tokens of any issuer, and remembers their keys.
type Verifier struct {
	web     *http.Client
	now     func() time.Time
	issuers memo.Map[string, *issuer]
}

// NewVerifier returns a Verifier that reaches issuers through web.
func NewVerifier(web *http.Client, now func() time.Time) *Verifier {
	return &Verifier{
		web:     bounded(web),
		now:     now,
		issuers: memo.New[string, *issuer](maxIssuers),
	}
}

// Verify returns the claims of a token that this issuer signed for this
// audience, and that is valid now. It contacts the issuer, so that must be one
// that somebody configured, and not just what [Peek] returned.
func (v *Verifier) Verify(ctx context.Context, issuer, audience, raw string) (Claims, error) {
	t, err := parse(raw)
	if err != nil {
		return nil, err
	}
	// The claims come first, so that a token that can't pass costs the issuer nothing.
	if err := t.check(issuer, audience, v.now()); err != nil {
		return nil, err
	}
	if err := v.issuer(issuer).checkSignature(ctx, t.signed); err != nil {
		return nil, err
	}
	return t.claims, nil
}

func (t *token) check(issuer, audience string, now time.Time) error {
	switch {
	case t.issuer() != issuer:
		return errors.New("the token is from another issuer")
	case audience == "" || !t.registered.Audience.Contains(audience):
		return fmt.Errorf("the token's audience is not %q", audience)
	case t.registered.Subject == "":
		return errors.New("the token has no subject")
	case t.registered.Expiry == nil:
		return errors.New("the token has no expiry")
	case !now.Add(-clockSkew).Before(t.registered.Expiry.Time()):
		return errors.New("the token has expired")
	case now.Add(clockSkew).Before(t.registered.NotBefore.Time()):
		return errors.New("the token is not valid yet")
	}
	return nil
}

func (v *Verifier) issuer(url string) *issuer {
	return v.issuers.GetOrMake(url, func() *issuer {
		return &issuer{url: url, web: v.web, now: v.now, turn: make(chan struct{}, 1)}
	})
}
