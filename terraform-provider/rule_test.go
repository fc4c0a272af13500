package provider_test

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const limit = "allot_rule.limit"

// nodeLimit returns a module that denies a cluster of more nodes. It reads the count on line 5.
func nodeLimit(most int) string {
	return fmt.Sprintf(`package allot.rules.node_limit

deny contains "The most nodes is %d." if {
	input.action == "allocation.create"
	input.request.node_count > %[1]d
}
`, most)
}

func TestPlanGivesTheLineOfAMisspeltField(t *testing.T) {
	w := newWorld(t)
	ws := w.workspace(`provider "allot" { preflight = "off" }`, block(limit, args{"name": `"limit"`, "rego": `file("limit.rego")`}))
	save := func(module string) {
		asNotepadDoes := "\ufeff" + strings.ReplaceAll(module, "\n", "\r\n")
		require.NoError(t, os.WriteFile(filepath.Join(ws.dir, "limit.rego"), []byte(asNotepadDoes), 0o600))
	}
	save(strings.Replace(nodeLimit(1), "node_count", "node_cuont", 1))
	says(t, ws.fail("plan"), "Error: Invalid rego", `rego = file("limit.rego")`, "rego line 5:", "node_cuont")

	save(nodeLimit(1))
	ws.run("apply")
	assert.Zero(t, w.proxy.take()["ReplayDecisions"], "preflight is off")

	ws.write(block(limit, args{"name": `"limit"`, "rego": quote(nodeLimit(1))})).requireEmptyPlan()
	assert.Equal(t, map[string]int{"GetRule": 1}, w.proxy.take())
}

func TestPlanTellsWhomARuleWouldStop(t *testing.T) {
	w := newWorld(t)
	rule := func(name string, most int, more args) string {
		return block("allot_rule."+name, args{"name": quote(name), "rego": quote(nodeLimit(most))}.with(more))
	}
	ws := w.workspace(rule("limit", 1, nil))
	assert.NotContains(t, ws.run("plan"), "Warning", "nothing is logged yet")

	physics, _ := w.renting(5)
	biology := w.NewOrg("biology", 10_000)
	for org, nodes := range map[string]int32{physics.Id: 2, biology.Id: 3} {
		w.Allocate(w.Operator, &allotv1.CreateAllocationRequest{OrgId: org, Name: "train", Sku: "small", NodeCount: &nodes})
	}
	output := ws.write(
		rule("limit", 1, nil), rule("lax", 8, nil),
		rule("gentle", 1, args{"mode": `"warn"`, "scope": `"org"`, "scope_id": quote(biology.Id)}),
		block("allot_org.new", args{"slug": `"new"`, "plan": `"default"`}),
		rule("fresh", 1, args{"scope": `"org"`, "scope_id": "allot_org.new.id"}),
		rule("late", 1, args{"rego": "allot_org.new.id"}),
	).run("plan")
	says(t, output,
		`Warning: Rule "limit": 2 past requests would change`, "Requests: 2 newly denied.", "- biology: 1 newly denied - physics: 1 newly denied",
		"- newly denied: allocation.create in physics on ", "The most nodes is 1.",
		`Warning: Rule "lax": no past request would change`,
		`Warning: Rule "gentle" of `+biology.Id+": 1 past request would change", "- biology: 1 newly warned",
		`Warning: Rule "late": not checked`)
	assert.NotContains(t, output, `Rule "fresh"`)

	w.proxy.divert("ReplayDecisions", http.NotFound)
	says(t, ws.write(rule("limit", 1, nil)).run("apply"), `Warning: Rule "limit": not replayed`, "1 added")
	w.proxy.divert("ReplayDecisions", nil)

	// Under another name, only the ID tells the server which rule goes.
	w.NewSku("other", 100, 2)
	_, err := w.As(physics.Id, "developer").Allocations.CreateAllocation(t.Context(),
		&allotv1.CreateAllocationRequest{OrgId: physics.Id, Name: "test", Sku: "other", NodeCount: new(int32(2))})
	require.ErrorContains(t, err, "The most nodes is 1.")
	says(t, ws.write(rule("limit", 2, args{"name": `"wider"`})).run("apply"), "- physics: 1 newly allowed", "1 changed")
	assert.EqualValues(t, 2, ws.state(limit)["version"])
}

func TestRulesWarningShowsInPlanAndApply(t *testing.T) {
	w := newWorld(t)
	_, rent := w.renting(2)
	require.NoError(t, errOf(w.Operator.Rules.CreateRule(t.Context(), &allotv1.CreateRuleRequest{Name: "limit", Rego: nodeLimit(1), Mode: "warn"})))
	ws := w.workspace(strict, block(train, rent.with(args{"node_count": "2"})))
	assert.Regexp(t, `Verdict: allowed, in region local\. A rule warns: .*The most nodes is 1\.`, ws.run("plan", "-out=saved"))

	output := ws.run("apply", "saved")
	_, warning, _ := strings.Cut(output, "Warning: An operator's rule warns of allot_allocation "+ws.id(train))
	says(t, warning, "The most nodes is 1.")
}

func TestRulesNameAloneMeansTheGlobalOneOrTheOnlyOne(t *testing.T) {
	w := newWorld(t)
	physics, biology := w.NewOrg("physics", 0).Id, w.NewOrg("biology", 0).Id
	create := func(name, scope, scopeID string) string {
		resp, err := w.Operator.Rules.CreateRule(t.Context(), &allotv1.CreateRuleRequest{Name: name, Rego: nodeLimit(1), Scope: scope, ScopeId: scopeID})
		require.NoError(t, err)
		return resp.Rule.Id
	}
	create("limit", "org", physics)
	want := map[string]string{"limit": create("limit", "global", ""), "only": create("only", "org", physics)}
	twins := []string{create("twin", "org", physics), create("twin", "org", biology)}

	ws := w.workspace()
	importByName := func(name string) *workspace {
		return ws.write(block(limit, args{"name": quote(name), "rego": quote(nodeLimit(1))}), importBlock(limit, name))
	}
	for name, id := range want {
		says(t, importByName(name).run("plan"), "[id="+id+"]")
	}
	says(t, importByName("twin").fail("plan"), append(twins, "Several have that name")...)
}
