package main

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"strconv"
	"time"

	"connectrpc.com/connect"
	"google.golang.org/protobuf/encoding/protojson"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

const (
	askers      = 64
	asksInRound = 25_600
)

// An asker asks one server for the entitlements of its orgs, at random, through 64 connections.
type asker struct {
	api  allotv1connect.EntitlementServiceClient
	orgs []string
	// p99s has the 99th percentile of each round's calls.
	p99s []time.Duration
}

// entitlements times GetEntitlements at many orgs, beside a bare handler and beside few orgs.
func (b *bench) entitlements(ctx context.Context, rounds int) (_ []result, err error) {
	var servers []*asker
	for _, orgs := range []int{manyOrgs, fewOrgs} {
		p := &platform{bench: &bench{dir: b.path("entitled" + strconv.Itoa(orgs))}}
		if err := p.start(ctx); err != nil {
			return nil, err
		}
		defer func() { err = errors.Join(err, p.stop()) }()
		token, err := p.entitle(ctx, orgs)
		if err != nil {
			return nil, fmt.Errorf("make %d orgs: %w", orgs, err)
		}
		servers = append(servers, newAsker(p.endpoint, token, orgs))
	}
	many, few := servers[0], servers[1]
	var reply *allotv1.GetEntitlementsResponse
	for _, org := range many.orgs {
		if reply, err = many.api.GetEntitlements(ctx, &allotv1.GetEntitlementsRequest{OrgId: org}); err != nil {
			return nil, err
		}
	}
	endpoint, stop, err := startStandIn(ctx, "bare", protojson.Format(reply))
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, stop()) }()
	bare := newAsker(endpoint, "none", manyOrgs)

	rate, err := compare(ctx, result{name: "entitlements at 10,000 orgs, and a bare handler", target: 0.5, ofRates: true}, rounds, many.ask, bare.ask)
	if err != nil {
		return nil, err
	}
	tail := result{name: "their p99 at 64 connections", ceiling: 50 * time.Millisecond, allot: many.p99s[1:], baseline: bare.p99s[1:]}
	scale, err := compare(ctx, result{name: "entitlements at 10,000 orgs, and at 100", target: 1.2}, rounds, many.ask, few.ask)
	return []result{rate, tail, scale}, err
}

// entitle makes orgs that have some of everything, and returns a service's key.
func (p *platform) entitle(ctx context.Context, orgs int) (string, error) {
	if err := p.populate(ctx, orgs); err != nil {
		return "", err
	}
	const fill = `SET allot.scope = '*';
		UPDATE plans SET max_users = 50, max_projects = 10, retention_days = 90, modules = '{ai,reports,sso,storage}',
			quotas = '{"events": {"limit": 1000000, "hard_percent": 120}, "ai_tokens": {"limit": 5000000}}';
		UPDATE orgs SET metadata = '{"database": "shard-1"}';
		INSERT INTO overrides (id, org_id, kind, name, enabled, created_at)
		SELECT kind || '_' || slug, id, kind, 'beta', true, now() FROM orgs, unnest('{mod,flag}'::text[]) AS kind;
		ANALYZE; NOTIFY allot, 'entitlements '`
	if err := p.exec(ctx, fill); err != nil {
		return "", err
	}
	return p.newToken(ctx, "", "service")
}

func newAsker(endpoint, token string, orgs int) *asker {
	sign := connect.UnaryInterceptorFunc(func(next connect.UnaryFunc) connect.UnaryFunc {
		return func(ctx context.Context, req connect.AnyRequest) (connect.AnyResponse, error) {
			req.Header().Set("Authorization", "Bearer "+token)
			return next(ctx, req)
		}
	})
	web := &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: askers}}
	a := &asker{api: allotv1connect.NewEntitlementServiceClient(web, endpoint, connect.WithInterceptors(sign))}
	for i := range orgs {
		a.orgs = append(a.orgs, seeded("org", i+1))
	}
	return a
}

// ask returns the round's time for each call.
func (a *asker) ask(ctx context.Context, _ int) (time.Duration, error) {
	each, times, err := inParallel(ctx, askers, asksInRound, func(ctx context.Context, _ int) error {
		resp, err := a.api.GetEntitlements(ctx, &allotv1.GetEntitlementsRequest{OrgId: a.orgs[rand.N(len(a.orgs))]})
		if err == nil && len(resp.Entitlements.Modules) != 5 {
			return fmt.Errorf("a reply has the modules %v", resp.Entitlements.Modules)
		}
		return err
	})
	a.p99s = append(a.p99s, p99(times))
	return each, err
}
