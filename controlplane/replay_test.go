package controlplane_test

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const runwayKey = "allocation.min_runway_hours"

func proposeRule(r *allotv1.ProposedRule) *allotv1.ReplayDecisionsRequest {
	return &allotv1.ReplayDecisionsRequest{Proposal: &allotv1.ReplayDecisionsRequest_Rule{Rule: r}}
}

func proposeKey(scope, id, key, value string) *allotv1.ReplayDecisionsRequest {
	return &allotv1.ReplayDecisionsRequest{Proposal: &allotv1.ReplayDecisionsRequest_Key{Key: &allotv1.ProposedKey{Key: key, Value: value, Scope: scope, ScopeId: id}}}
}

func (l lab) replay(req *allotv1.ReplayDecisionsRequest) *allotv1.ReplayDecisionsResponse {
	l.t.Helper()
	return served(l.t, l.Operator.Decisions.ReplayDecisions, req)
}

// A shift is how many of an org's requests change in each way.
type shift struct{ denied, allowed, warned, unwarned, errors int64 }

func (l lab) shifts(req *allotv1.ReplayDecisionsRequest) map[string]shift {
	l.t.Helper()
	bySlug := map[string]shift{}
	for slug, c := range l.replay(req).Replay.Orgs {
		bySlug[slug] = shift{c.NewlyDenied, c.NewlyAllowed, c.NewlyWarned, c.NoLongerWarned, c.Errors}
	}
	return bySlug
}

// A tenant is an org and its one developer.
type tenant struct {
	slug, org, plan, account string
	client                   *client.Client
}

// tenants makes three orgs with the funds for 10 hours of one node. The last is on a plan of its own.
func (l lab) tenants() (all []tenant) {
	l.NewSku("gpu", 100, 3)
	for i, slug := range []string{"art", "biology", "chemistry"} {
		n := tenant{slug: slug, org: l.NewOrg(slug, 1000).Id, plan: served(l.t, l.Operator.Plans.ListPlans, &allotv1.ListPlansRequest{}).Plans[0].Id}
		if i == 2 {
			n.plan = served(l.t, l.Operator.Plans.CreatePlan, &allotv1.CreatePlanRequest{Code: "gold"}).Plan.Id
			served(l.t, l.Operator.Orgs.UpdateOrg, &allotv1.UpdateOrgRequest{Id: n.org, Plan: new("gold")})
		}
		n.client = l.As(n.org, "developer")
		n.account = served(l.t, l.Operator.Identity.ListServiceAccounts, &allotv1.ListServiceAccountsRequest{OrgId: n.org}).ServiceAccounts[0].Id
		all = append(all, n)
	}
	return all
}

// ask reports whether a tenant gets some nodes, and gives them back, so that no request bears on the next.
func (l lab) ask(n tenant, nodes int32) bool {
	l.t.Helper()
	created, err := n.client.Allocations.CreateAllocation(l.t.Context(), &allotv1.CreateAllocationRequest{OrgId: n.org, Name: "train", Sku: "gpu", NodeCount: &nodes})
	if err != nil {
		require.Contains(l.t, []string{"POLICY_DENIED", "INSUFFICIENT_FUNDS"}, client.Reason(err), err)
		return false
	}
	l.Release(n.client, created.Allocation.Id, "")
	return true
}

func TestReplayTellsWhomARuleOrAKeyWouldAffect(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	all := l.tenants()
	art, biology, chemistry := all[0], all[1], all[2]
	l.SetKey(runwayKey, "1")
	l.setKeyIn("org", biology.org, runwayKey, "2")
	most := func(nodes int) string { return denyIf(fmt.Sprint("input.request.node_count > ", nodes)) }
	size := l.addRule(&allotv1.CreateRuleRequest{Name: "size", Rego: most(2)})
	l.addRule(&allotv1.CreateRuleRequest{Name: "hint", Scope: "org", ScopeId: art.org, Rego: module(`warn contains "hm" if input.keys["billing.window_seconds"] == 60`)})
	l.Skip(time.Hour)
	for _, n := range all {
		require.Equal(t, []bool{true, true, false}, []bool{l.ask(n, 1), l.ask(n, 2), l.ask(n, 3)})
	}
	each := func(s shift) map[string]shift { return map[string]shift{"art": s, "biology": s, "chemistry": s} }
	logged := len(l.decisions(&allotv1.ListDecisionsRequest{}))

	for name, c := range map[string]struct {
		proposal *allotv1.ReplayDecisionsRequest
		want     map[string]shift
	}{
		"a new rule":        {proposeRule(&allotv1.ProposedRule{Name: "new", Rego: most(1)}), each(shift{denied: 1})},
		"a new, laxer one":  {proposeRule(&allotv1.ProposedRule{Name: "new", Rego: most(3)}), map[string]shift{}},
		"a rule of a plan":  {proposeRule(&allotv1.ProposedRule{Name: "size", Rego: most(0), Scope: "plan", ScopeId: chemistry.plan}), map[string]shift{"chemistry": {denied: 2}}},
		"a rule on trial":   {proposeRule(&allotv1.ProposedRule{Name: "new", Rego: most(0), Mode: "warn"}), each(shift{warned: 2})},
		"a rule that fails": {proposeRule(&allotv1.ProposedRule{Name: "new", Rego: denyIf("1 / (input.request.node_count - 1) > 5")}), each(shift{denied: 1, errors: 1})},
		"a rule on a key": {
			proposeRule(&allotv1.ProposedRule{Name: "new", Rego: denyIf(`input.keys["allocation.min_runway_hours"] == 2`)}), map[string]shift{"biology": {denied: 2}},
		},
		"a changed rule": {proposeRule(&allotv1.ProposedRule{Name: "size", Rego: most(3)}), each(shift{allowed: 1})},
		"a renamed rule": {proposeRule(&allotv1.ProposedRule{Name: "new", Rego: most(2), Mode: "warn", ReplacesId: size.Id}), each(shift{allowed: 1})},
		"a narrowed rule": {
			proposeRule(&allotv1.ProposedRule{Name: "size", Rego: most(1), Scope: "org", ScopeId: art.org, ReplacesId: size.Id}),
			map[string]shift{"art": {denied: 1}, "biology": {allowed: 1}, "chemistry": {allowed: 1}},
		},
		"a silenced rule":         {proposeRule(&allotv1.ProposedRule{Name: "hint", Rego: idleRule, Scope: "org", ScopeId: art.org}), map[string]shift{"art": {unwarned: 2}}},
		"a global key":            {proposeKey("", "", runwayKey, "6"), map[string]shift{"art": {denied: 1}, "chemistry": {denied: 1}}},
		"a plan's key":            {proposeKey("plan", art.plan, runwayKey, "11"), map[string]shift{"art": {denied: 2}}},
		"an org's key":            {proposeKey("org", biology.org, runwayKey, "6"), map[string]shift{"biology": {denied: 1}}},
		"a user's key":            {proposeKey("user", biology.account, runwayKey, "11"), map[string]shift{"biology": {denied: 2}}},
		"a key that a rule reads": {proposeKey("", "", "billing.window_seconds", "30"), map[string]shift{"art": {unwarned: 2}}},
	} {
		assert.Equal(t, c.want, l.shifts(c.proposal), name)
	}
	assert.Len(t, l.decisions(&allotv1.ListDecisionsRequest{}), logged, "a replay is no decision")

	req := proposeRule(&allotv1.ProposedRule{Name: "new", Rego: most(0)})
	examples := l.replay(req).Replay.Examples
	require.Len(t, examples, 5)
	assert.Equal(t, []string{"newly_denied", "chemistry", chemistry.account, "Rule new refuses the request: no."},
		[]string{examples[0].Change, examples[0].Org, examples[0].ActorId, examples[0].Message})
	var pages [][]int64
	for req.PageSize, req.Since = 4, timestamppb.New(l.Now()); pages == nil || req.PageToken != ""; {
		page := l.replay(req)
		pages, req.PageToken = append(pages, []int64{page.Total, page.Replay.Examined, page.Replay.Counts.NewlyDenied}), page.NextPageToken
	}
	assert.Equal(t, [][]int64{{9, 4, 2}, {0, 4, 3}, {0, 1, 1}}, pages)

	for _, bad := range []*allotv1.ReplayDecisionsRequest{
		proposeRule(&allotv1.ProposedRule{Name: "new", Rego: denyIf("input.reqest")}),
		proposeKey("", "", "allocation.no_such_key", "1"), proposeKey("", "", runwayKey, "-1"),
		proposeKey("org", "art", runwayKey, "1"), proposeKey("plan", art.org, runwayKey, "1"), proposeKey("", art.org, runwayKey, "1"),
	} {
		refused(t, "INVALID_ARGUMENT", l.Operator.Decisions.ReplayDecisions, bad)
	}
}

func TestReplayForetellsWhatTheSameRequestsThenGet(t *testing.T) {
	t.Parallel()
	l, random := newLab(t), rand.New(rand.NewPCG(1, 2))
	all := l.tenants()
	l.SetKey(runwayKey, "4")
	round := func() (got []bool) {
		l.Skip(time.Minute)
		for i := range 3 * len(all) {
			got = append(got, l.ask(all[i/3], int32(1+i%3)))
		}
		return got
	}

	// Each round's proposal is then made for real, on top of those before it.
	was, made, seen := round(), map[string]func(string){}, shift{}
	for step := range 12 {
		n := all[random.IntN(len(all))]
		scopes := [][2]string{{"plan", n.plan}, {"org", n.org}, {"user", n.account}, {"global", ""}}
		var req *allotv1.ReplayDecisionsRequest
		var apply func()
		if step%2 == 0 {
			s, hours := scopes[random.IntN(3)], strconv.Itoa(1+random.IntN(7))
			req, apply = proposeKey(s[0], s[1], runwayKey, hours), func() {
				if update := made["key"+s[1]]; update != nil {
					update(hours)
					return
				}
				id := l.setKeyIn(s[0], s[1], runwayKey, hours)
				made["key"+s[1]] = func(v string) {
					served(t, l.Operator.Policy.UpdatePolicyKey, &allotv1.UpdatePolicyKeyRequest{Id: id, Value: &v})
				}
			}
		} else {
			s := scopes[[]int{0, 1, 3}[random.IntN(3)]]
			rego := denyIf(fmt.Sprintf("input.request.node_count == (input.keys[%q] + %d) %% 5", runwayKey, random.IntN(5)))
			req, apply = proposeRule(&allotv1.ProposedRule{Name: "dice", Rego: rego, Scope: s[0], ScopeId: s[1]}), func() {
				if update := made["rule"+s[1]]; update != nil {
					update(rego)
					return
				}
				id := l.addRule(&allotv1.CreateRuleRequest{Name: "dice", Rego: rego, Scope: s[0], ScopeId: s[1]}).Id
				made["rule"+s[1]] = func(v string) { served(t, l.Operator.Rules.UpdateRule, &allotv1.UpdateRuleRequest{Id: id, Rego: &v}) }
			}
		}
		req.Since = timestamppb.New(l.Now())
		foretold, happened := l.shifts(req), map[string]shift{}
		apply()
		is := round()
		for i := range is {
			switch slug := all[i/3].slug; {
			case was[i] && !is[i]:
				happened[slug] = shift{denied: happened[slug].denied + 1, allowed: happened[slug].allowed}
				seen.denied++
			case is[i] && !was[i]:
				happened[slug] = shift{denied: happened[slug].denied, allowed: happened[slug].allowed + 1}
				seen.allowed++
			}
		}
		require.Equal(t, happened, foretold, "step %d: %v", step, req)
		was = is
	}
	assert.Positive(t, min(seen.denied, seen.allowed), "the seed must lead to changes both ways")
}
