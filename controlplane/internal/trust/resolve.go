// Package trust lets a CI job's OIDC token act as a service account.
package trust

import (
	"context"
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/oidc"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/trust/trustdb"
)

// A token's audience names the account that it is for. So a token for one can't
// be turned on another, and no org's trusts are ever read for another's job.
const audienceLead = "allot:"

var audiencePattern = regexp.MustCompile(`^` + audienceLead + `sa_[0-9a-z]{1,64}$`)

// Resolve returns the service account that a job's token may act as.
func (s *Service) Resolve(ctx context.Context, token string) (rpc.Caller, error) {
	issuer, audiences, _ := oidc.Peek(token)
	i := slices.IndexFunc(audiences, audiencePattern.MatchString)
	if i < 0 {
		return rpc.Caller{}, rpc.ErrForeignToken
	}
	accountID := strings.TrimPrefix(audiences[i], audienceLead)
	trusts, err := s.trusts.Read(ctx, "authenticate", accountID, func(tx *store.Tx) ([]trust, error) {
		return trustdb.New(tx).OfAccount(ctx, accountID)
	})
	if err != nil {
		return rpc.Caller{}, err
	}
	untrusted := fault.New(fault.Unauthenticated, "No trust of %s matches the token's issuer, subject and claims. Compare them with allot oidc-trust list.", accountID)
	// Only an issuer that a trust names is ever contacted.
	if !slices.ContainsFunc(trusts, func(t trust) bool { return t.Issuer == issuer }) {
		return rpc.Caller{}, untrusted
	}
	claims, err := s.verifier.Verify(ctx, issuer, audiences[i], token)
	switch {
	case errors.Is(err, oidc.ErrUnavailable):
		return rpc.Caller{}, fault.New(fault.Unavailable, "The keys of the token's issuer can't be fetched. Try again shortly, or check the trust's issuer.")
	case err != nil:
		return rpc.Caller{}, fault.New(fault.Unauthenticated, "The job's token is refused: %v. Get a new one.", err)
	case !slices.ContainsFunc(trusts, func(t trust) bool { return t.Issuer == issuer && admits(t, claims) }):
		return rpc.Caller{}, untrusted
	}
	return s.accounts.Caller(ctx, accountID)
}

func admits(t trust, claims oidc.Claims) bool {
	for name, want := range t.Claims {
		if claims.Text(name) != want {
			return false
		}
	}
	return matches(t.Subject, claims.Text("sub"))
}

// matches reports whether text fits a pattern in which each * stands for any text.
func matches(pattern, text string) bool {
	first, rest, wild := strings.Cut(pattern, "*")
	if !wild {
		return text == pattern
	}
	text, ok := strings.CutPrefix(text, first)
	parts := strings.Split(rest, "*")
	for _, middle := range parts[:len(parts)-1] {
		var found bool
		_, text, found = strings.Cut(text, middle)
		ok = ok && found
	}
	return ok && strings.HasSuffix(text, parts[len(parts)-1])
}
