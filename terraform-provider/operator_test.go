package provider_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func TestSuspensionIsUnmanagedWhenLeftOut(t *testing.T) {
	w := newWorld(t)
	w.NewOrg("other", 0)
	const it = "allot_org.it"
	org := args{"slug": `"physics"`, "plan": `"default"`}
	ws := w.workspace(block(it, org))
	ws.run("apply")

	// The suspension comes between a plan and its apply, as does a change to an argument that the plan leaves alone.
	org = org.with(args{"display_name": `"Physics"`})
	ws.write(block(it, org)).run("plan", "-out=saved")
	require.NoError(t, errOf(w.Operator.Orgs.SuspendOrg(t.Context(), &allotv1.SuspendOrgRequest{Id: ws.id(it), Reason: "unpaid"})))
	require.NoError(t, errOf(w.Operator.Orgs.UpdateOrg(t.Context(), &allotv1.UpdateOrgRequest{Id: ws.id(it), ContactName: new("Lise")})))
	ws.run("apply", "saved")
	says(t, ws.write(block(it, org.with(args{"contact_name": `"Lise"`}))).run("apply"), "No changes")
	assert.Subset(t, ws.state(it), map[string]any{"status": "suspended", "suspended": true, "display_name": "Physics"})

	for _, step := range []struct{ suspended, status string }{{"false", "active"}, {"true", "suspended"}} {
		ws.write(block(it, org.with(args{"suspended": step.suspended}))).run("apply")
		assert.Equal(t, step.status, ws.state(it)["status"])
	}
}

func TestCreatingAnOrgTakesOneCall(t *testing.T) {
	w := newWorld(t)
	w.NewOrg("other", 0)
	w.workspace(block("allot_org.it", args{"count": "20", "slug": `"org-${count.index}"`, "plan": `"default"`})).run("apply")
	assert.Equal(t, map[string]int{"CreateOrg": 20}, w.proxy.take())
}

func TestDestroyGivesUpOnWhatStaysInUse(t *testing.T) {
	w := newWorld(t)
	ws := w.workspace(block("allot_plan.it", args{"code": `"basic"`}))
	ws.run("apply")
	require.NoError(t, errOf(w.Operator.Orgs.CreateOrg(t.Context(), &allotv1.CreateOrgRequest{Slug: "physics", Plan: "basic"})))
	says(t, ws.fail("destroy"), "Can't delete allot_plan", "Reason: IN_USE")
	assert.NotNil(t, ws.state("allot_plan.it"))
}

func TestProxysNotFoundIsNoDeletion(t *testing.T) {
	w := newWorld(t)
	ws := w.workspace(block("allot_plan.it", args{"code": `"basic"`}))
	ws.run("apply")
	w.proxy.divert("GetPlan", http.NotFound)
	says(t, ws.fail("apply"), "Can't read allot_plan", "Check the endpoint")
	assert.NotNil(t, ws.state("allot_plan.it"))
}

// The provider reads values with its own code, so this holds it to the server's.
func TestPolicyValuesMeanTheSameToPlanAndServer(t *testing.T) {
	w := newWorld(t)
	spellings := []struct{ key, plain, other string }{
		{"allocation.max_gpus_per_org", "10", " 010"},
		{"allocation.max_concurrent_per_org", "1000", "1_000"},
		{"billing.low_balance_threshold_minor", "1500", "+1.5E3"},
		{"billing.window_seconds", "60", "60.0"},
		{"notification.low_balance_enabled", "false", "FALSE"},
		{"notification.balance_depleted_enabled", "true", "1"},
		{"org.suspend_action", "release", "Release "},
	}
	var plain, other []string
	for i, s := range spellings {
		address := fmt.Sprint("allot_policy_key.n", i)
		plain = append(plain, block(address, args{"key": quote(s.key), "value": quote(s.plain), "scope": `"global"`, "scope_id": `""`}))
		other = append(other, block(address, args{"key": quote(s.key), "value": quote(s.other)}))
	}
	ws := w.workspace(other...)
	ws.run("apply")
	for _, s := range spellings {
		resp, err := w.Operator.Policy.ResolvePolicyKey(t.Context(), &allotv1.ResolvePolicyKeyRequest{Key: s.key})
		require.NoError(t, err)
		assert.Equal(t, s.plain, resp.Value)
	}
	ws.write(plain...).requireEmptyPlan()

	ws.run("state", "rm", "allot_policy_key.n0")
	ws.run("import", "allot_policy_key.n0", spellings[0].key)
	ws.write(other...).requireEmptyPlan()
}

func TestAPIKeyWorksUntilDestroyedAndStaysOutOfLogs(t *testing.T) {
	w := newWorld(t)
	const key = "allot_api_key.it"
	config := func(name string) string {
		return block("allot_service_account.it", args{"name": `"audit"`, "role": `"viewer"`}) +
			block(key, args{"service_account_id": "allot_service_account.it.id", "name": quote(name)})
	}
	ws := w.workspace(config("first"))
	output := ws.setenv("TF_LOG", "trace").run("apply")
	output += ws.write(config("second")).run("apply")
	ws.setenv("TF_LOG", "")

	token := ws.state(key)["token"].(string)
	require.Contains(t, token, ws.state(key)["prefix"])
	require.Positive(t, strings.Count(output, "tf_rpc=ApplyResourceChange"), "the provider's log is missing")
	assert.Zero(t, strings.Count(output, token), "the new token is in the output")
	assert.Zero(t, strings.Count(output, w.Token), "the provider's token is in the output")
	caller, err := w.Client(token).Identity.GetCaller(t.Context(), &allotv1.GetCallerRequest{})
	require.NoError(t, err)
	assert.Equal(t, "audit", caller.Name)

	ws.run("state", "rm", "allot_service_account.it")
	ws.run("import", "allot_service_account.it", "audit")
	ws.requireEmptyPlan()

	ws.run("destroy")
	assert.Error(t, errOf(w.Client(token).Identity.GetCaller(t.Context(), &allotv1.GetCallerRequest{})))
}
