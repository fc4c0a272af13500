package controlplane_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

var idleRule = denyIf(`input.org.slug == "nobody"`)

// module returns a rule's source, whose body starts on line 2. All are in one package.
func module(body string) string { return "package allot.rules.test\n" + body + "\n" }

func denyIf(condition string) string { return module(`deny contains "no" if { ` + condition + ` }`) }

func (l lab) addRule(req *allotv1.CreateRuleRequest) *allotv1.Rule {
	l.t.Helper()
	return served(l.t, l.Operator.Rules.CreateRule, req).Rule
}

func (l lab) dropRule(r *allotv1.Rule) {
	l.t.Helper()
	served(l.t, l.Operator.Rules.DeleteRule, &allotv1.DeleteRuleRequest{Id: r.Id})
}

// preview asks for one node of the SKU "gpu".
func (l lab) preview(org string) *allotv1.PreviewAllocationResponse {
	l.t.Helper()
	return served(l.t, l.Operator.Allocations.PreviewAllocation, &allotv1.PreviewAllocationRequest{OrgId: org, Name: "train", Sku: "gpu"})
}

func rulesIn(findings []*allotv1.Denial) (names []string) {
	for _, f := range findings {
		names = append(names, f.Rule)
	}
	return names
}

func TestARuleBindsItsScopeAndFollowsThePlanInForce(t *testing.T) {
	t.Parallel()
	srv, stripe := allottest.StartWithStripe(t, allottest.WithStoppedClock())
	l := lab{srv, t, srv.NewOrg("physics", 100_000).Id, srv.Anonymous()}
	l.NewSku("gpu", 100, 1)
	chemistry := l.NewOrg("chemistry", 100_000).Id
	plain := served(t, l.Operator.Plans.ListPlans, &allotv1.ListPlansRequest{}).Plans[0].Id
	gold := served(t, l.Operator.Plans.CreatePlan, &allotv1.CreatePlanRequest{Code: "gold", PriceMinor: new(int64(4900))}).Plan.Id
	spare := served(t, l.Operator.Plans.CreatePlan, &allotv1.CreatePlanRequest{Code: "spare"}).Plan.Id
	add := func(name, scope, id string) *allotv1.Rule {
		return l.addRule(&allotv1.CreateRuleRequest{Name: name, Scope: scope, ScopeId: id, Rego: denyIf(`input.action == "allocation.create"`)})
	}
	add("all", "", "")
	add("plain", "plan", plain)
	add("gold", "plan", gold)
	add("own", "org", l.org)
	unused := add("own", "plan", spare)

	assert.Equal(t, []string{"all", "plain", "own"}, rulesIn(l.preview(l.org).Denials))
	assert.Equal(t, []string{"all", "plain"}, rulesIn(l.preview(chemistry).Denials))
	l.Subscribe(stripe, chemistry, "gold")
	assert.Equal(t, []string{"all", "gold"}, rulesIn(l.preview(chemistry).Denials))

	refused(t, "NAME_TAKEN", l.Operator.Rules.CreateRule, &allotv1.CreateRuleRequest{Name: "all", Rego: idleRule})
	refused(t, "INVALID_ARGUMENT", l.Operator.Rules.CreateRule, &allotv1.CreateRuleRequest{Name: "new", Rego: idleRule, Scope: "org", ScopeId: "physics"})
	assert.Contains(t, refused(t, "IN_USE", l.Operator.Plans.DeletePlan, &allotv1.DeletePlanRequest{Id: spare}), "such as own")
	l.dropRule(unused)
	served(t, l.Operator.Plans.DeletePlan, &allotv1.DeletePlanRequest{Id: spare})
}

func TestEachVersionOfARuleIsKeptAuditedAndLiveAtOnceOnEveryReplica(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	l.NewSku("gpu", 100, 1)
	far, owner := l, l.NewToken(l.org, "owner")
	far.Server = l.Replica()
	require.True(t, far.preview(l.org).Allowed)

	r := l.addRule(&allotv1.CreateRuleRequest{Name: "freeze", Scope: "org", ScopeId: l.org, Rego: "\ufeff" + strings.ReplaceAll(denyIf("true"), "\n", "\r\n")})
	assert.Equal(t, []any{denyIf("true"), "enforce", int32(1)}, []any{r.Rego, r.Mode, r.Version})
	assert.Equal(t, "Rule freeze refuses the request: no.",
		refused(t, "POLICY_DENIED", far.Operator.Allocations.CreateAllocation, &allotv1.CreateAllocationRequest{OrgId: l.org, Name: "train", Sku: "gpu"}))

	update := func(req *allotv1.UpdateRuleRequest) int32 {
		req.Id = r.Id
		return served(t, l.Operator.Rules.UpdateRule, req).Rule.Version
	}
	assert.EqualValues(t, 2, update(&allotv1.UpdateRuleRequest{Mode: new("warn")}))
	assert.EqualValues(t, 2, update(&allotv1.UpdateRuleRequest{Mode: new("warn")}), "nothing differs")
	assert.True(t, far.preview(l.org).Allowed)
	assert.EqualValues(t, 3, update(&allotv1.UpdateRuleRequest{Name: new("thaw"), Rego: new(module(`warn contains "soon" if input.request.sku == "gpu"`))}))
	assert.Equal(t, []string{"thaw"}, rulesIn(far.preview(l.org).Warnings))
	l.dropRule(r)
	assert.Empty(t, far.preview(l.org).Warnings)
	refused(t, "NOT_FOUND", l.Operator.Rules.GetRule, &allotv1.GetRuleRequest{Id: r.Id})
	refused(t, "NOT_FOUND", l.Operator.Rules.UpdateRule, &allotv1.UpdateRuleRequest{Id: r.Id, Mode: new("enforce")})
	l.addRule(&allotv1.CreateRuleRequest{Name: "thaw", Scope: "org", ScopeId: l.org, Rego: idleRule})

	var history []string
	for req := (&allotv1.ListRuleVersionsRequest{Id: r.Id, PageSize: 2}); history == nil || req.PageToken != ""; {
		page := served(t, l.Operator.Rules.ListRuleVersions, req)
		for _, v := range page.Rules {
			history = append(history, fmt.Sprint(v.Version, " ", v.Name, " ", v.Mode))
		}
		req.PageToken = page.NextPageToken
	}
	assert.Equal(t, []string{"3 thaw warn", "2 freeze warn", "1 freeze enforce"}, history)

	edit := l.Audit(&allotv1.ListAuditEntriesRequest{Action: "rule.updated"})[0]
	assert.Equal(t, r.Rego, edit.Before.AsMap()["rego"])
	assert.Contains(t, edit.After.AsMap()["rego"], "soon")
	assert.Len(t, l.Audit(&allotv1.ListAuditEntriesRequest{Action: "rule.deleted"}), 1)
	for _, list := range []string{"RuleService/ListRules", "AuditService/ListAuditEntries", "EventService/ListEvents", "DecisionService/ListDecisions"} {
		assert.NotContains(t, post(t, l.Server, owner, "/allot.v1."+list, "{}").body, "allot.rules", "a tenant's %s", list)
	}
}

func TestWarningsReachTheCallerAndStopNothing(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	l.NewSku("gpu", 100, 1)
	l.addRule(&allotv1.CreateRuleRequest{Name: "trial", Mode: "warn", Rego: module(`deny contains "Größe: 100% +\r\n大きい"`)})
	l.addRule(&allotv1.CreateRuleRequest{Name: "hint", Rego: module(`warn contains "Mind the cost!"`)})
	want := []string{"Rule trial would refuse the request: Größe: 100% + 大きい.", "Rule hint warns: Mind the cost!"}
	messages := func(findings []*allotv1.Denial) []string {
		require.Len(t, findings, 2)
		return []string{findings[0].Message, findings[1].Message}
	}
	assert.Equal(t, want, messages(l.preview(l.org).Warnings))

	var heard []string
	ctx := client.WithWarnings(t.Context(), func(warning string) { heard = append(heard, warning) })
	created, err := l.Operator.Allocations.CreateAllocation(ctx, &allotv1.CreateAllocationRequest{OrgId: l.org, Name: "train", Sku: "gpu"})
	require.NoError(t, err)
	assert.Equal(t, want, messages(created.Warnings))
	_, err = l.Operator.Orgs.CreateOrg(ctx, &allotv1.CreateOrgRequest{Slug: "biology", Plan: "default"})
	require.NoError(t, err)
	assert.Equal(t, append(want, want...), heard)
}

func TestARuleCanOnlyAddDenialsAndSeesNoOther(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	l.NewSku("gpu", 100, 0)
	l.addRule(&allotv1.CreateRuleRequest{Name: "strict", Rego: module("exempt if input.org.slug == \"nobody\"\ndeny contains \"no\" if not exempt")})
	l.addRule(&allotv1.CreateRuleRequest{Name: "lenient", Rego: module("allow := true\nexempt := true\ndeny contains \"no\" if not exempt")})
	assert.Equal(t, []string{"capacity", "strict"}, rulesIn(l.preview(l.org).Denials))
	refused(t, "NO_CAPACITY", l.Operator.Allocations.CreateAllocation, &allotv1.CreateAllocationRequest{OrgId: l.org, Name: "train", Sku: "gpu"})

	l.SetKey("policy.max_rule_bytes", "1024")
	for rego, problem := range map[string]string{
		"package allot.admission\ndeny := set()":           "under allot.rules",
		denyIf("count(data.allot.admission.deny) > 0"):     "line 2",
		denyIf("input.request.node_cuont > 1"):             "line 2",
		denyIf("opa.runtime().env.HOME"):                   "may not use opa.runtime",
		idleRule + strings.Repeat("#", 1025-len(idleRule)): "1025 bytes, and policy.max_rule_bytes allows 1024",
	} {
		assert.Contains(t, refused(t, "INVALID_ARGUMENT", l.Operator.Rules.CreateRule, &allotv1.CreateRuleRequest{Name: "new", Rego: rego}), problem)
		assert.NotEmpty(t, served(t, l.Operator.Rules.CheckRule, &allotv1.CheckRuleRequest{Rego: rego}).Problems, rego)
	}
	full := l.addRule(&allotv1.CreateRuleRequest{Name: "full", Rego: idleRule + strings.Repeat("#", 1024-len(idleRule))})
	refused(t, "INVALID_ARGUMENT", l.Operator.Rules.UpdateRule, &allotv1.UpdateRuleRequest{Id: full.Id, Rego: new(full.Rego + "#")})
}

func TestARuleThatFailsOrRunsTooLongDeniesByName(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	l.NewSku("gpu", 100, 1)
	fails := func(condition, cause string) {
		t.Helper()
		r := l.addRule(&allotv1.CreateRuleRequest{Name: "faulty", Rego: denyIf(condition)})
		message := refused(t, "POLICY_DENIED", l.Operator.Allocations.CreateAllocation, &allotv1.CreateAllocationRequest{OrgId: l.org, Name: "train", Sku: "gpu"})
		assert.Contains(t, message, "Rule faulty failed to run")
		assert.Contains(t, message, cause)
		served(t, l.Operator.Rules.UpdateRule, &allotv1.UpdateRuleRequest{Id: r.Id, Mode: new("warn")})
		trial := l.preview(l.org)
		assert.True(t, trial.Allowed, "a rule on trial stops nothing")
		assert.Equal(t, []string{"faulty"}, rulesIn(trial.Warnings))
		l.dropRule(r)
	}
	fails("1 / input.usage.org_gpus > 1", "line 2: div: divide by zero")
	l.SetKey("policy.rule_timeout_milliseconds", "10")
	fails("r := numbers.range(1, 2000); some a in r; some b in r; some c in r; a + b + c < 0", "more than 10ms")
}
