package main

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	fewOrgs, manyOrgs = 100, 10_000
	// callingOrgs are spread evenly over all. Each calls by a key and in a session.
	callingOrgs = 10
	// A decision is too short to time in a few rounds, so there are this many more.
	roundsFactor = 10
)

//go:embed authorize.sql
var seedSQL string

// A platform is a server whose orgs all have roles of their own, and some who hold them.
type platform struct {
	*bench
	holders []holder
}

// A holder calls with a role that has ledger.read, and lacks audit.read.
type holder struct {
	api   *client.Client
	orgID string
}

// authorize times the way from a token with a custom role to its refusal, on a
// server with many orgs beside one with few: with warm caches, and with empty ones.
func (b *bench) authorize(ctx context.Context, rounds int) (_ []result, err error) {
	var platforms []*platform
	for _, orgs := range []int{manyOrgs, fewOrgs} {
		p := &platform{bench: &bench{dir: b.path(strconv.Itoa(orgs))}}
		if err := p.start(ctx); err != nil {
			return nil, err
		}
		defer func() { err = errors.Join(err, p.stop()) }()
		if err := p.populate(ctx, orgs); err != nil {
			return nil, fmt.Errorf("make %d orgs: %w", orgs, err)
		}
		platforms = append(platforms, p)
	}
	many, few := platforms[0], platforms[1]
	rounds *= roundsFactor
	warm, err := compare(ctx, result{name: "authorization at 10,000 orgs, warm", target: 1.2}, rounds, many.decide, few.decide)
	if err != nil {
		return nil, err
	}
	cold, err := compare(ctx, result{name: "authorization at 10,000 orgs, cold", target: 1.2}, rounds, many.decideCold, few.decideCold)
	return []result{warm, cold}, err
}

func (p *platform) populate(ctx context.Context, orgs int) error {
	if err := p.exec(ctx, fmt.Sprintf("SET bench.orgs = %d;\n%s", orgs, seedSQL)); err != nil {
		return err
	}
	for i := range callingOrgs {
		if err := p.addHolders(ctx, (i+1)*orgs/callingOrgs); err != nil {
			return err
		}
	}
	return nil
}

// firstSeat is the number that authorize.sql gives to an org's first role, and to what goes with it.
func firstSeat(org int) int { return org*10 + 1 }

// addHolders gets tokens for an org's service account and person, and proves that their role counts.
func (p *platform) addHolders(ctx context.Context, org int) error {
	key, err := p.api.Identity.CreateApiKey(ctx, &allotv1.CreateApiKeyRequest{ServiceAccountId: seeded("sa", firstSeat(org)), Name: "bench"})
	if err != nil {
		return err
	}
	// The seeded people have no password.
	session, err := p.api.Auth.Impersonate(ctx, &allotv1.ImpersonateRequest{UserId: seeded("user", firstSeat(org)), Reason: "benchmark"})
	if err != nil {
		return err
	}
	for _, token := range []string{key.GetToken(), session.GetSession().GetAccessToken()} {
		h := holder{orgID: seeded("org", org)}
		if h.api, err = client.New(client.Config{Endpoint: p.endpoint, Token: token, RetryFor: -1}); err != nil {
			return err
		}
		if _, err := h.api.Billing.ListLedgerEntries(ctx, &allotv1.ListLedgerEntriesRequest{OrgId: h.orgID}); err != nil {
			return err
		}
		p.holders = append(p.holders, h)
	}
	return nil
}

// decide has each holder refused once, and returns the mean time. A refused read
// runs no handler and writes nothing, so only HTTP comes on top of the decision.
func (p *platform) decide(ctx context.Context, _ int) (time.Duration, error) {
	start := time.Now()
	for _, h := range p.holders {
		_, err := h.api.Audit.ListAuditEntries(ctx, &allotv1.ListAuditEntriesRequest{OrgId: h.orgID})
		if client.Reason(err) != "PERMISSION_DENIED" {
			return 0, errors.Join(fmt.Errorf("a call in %s was not denied", h.orgID), err)
		}
	}
	return time.Since(start) / time.Duration(len(p.holders)), nil
}

// decideCold first changes a role's permissions, which empties the server's caches of callers.
func (p *platform) decideCold(ctx context.Context, round int) (time.Duration, error) {
	permission := []string{"event.read", "balance.read"}[round%2]
	if _, err := p.api.Roles.UpdateRole(ctx, &allotv1.UpdateRoleRequest{Id: seeded("role", firstSeat(1)), Permissions: []string{permission}}); err != nil {
		return 0, err
	}
	return p.decide(ctx, round)
}
