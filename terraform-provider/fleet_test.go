package provider_test

import (
	"net/http"
	"strconv"
	"sync/atomic"
	"testing"

	"github.com/hashicorp/terraform-plugin-testing/helper/resource"
	"github.com/hashicorp/terraform-plugin-testing/plancheck"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/internal/sshhost"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const gpu = "allot_node.gpu"

func TestRenamedCodesKeepTheAllocationRunning(t *testing.T) {
	w := newWorld(t)
	config := func(plan, sku, rented string) string {
		return block("allot_plan.it", args{"code": quote(plan)}) +
			block("allot_org.it", args{"slug": `"physics"`, "plan": "allot_plan.it.code", "allowance": "{ monthly_minor = 10000 }"}) +
			block("allot_sku.it", args{"code": quote(sku), "price_per_hour_minor": "200"}) +
			block(gpu, args{"name": `"gpu"`, "sku": "allot_sku.it.code", "region": `"local"`, "backend": `"demo"`}) +
			block(train, args{"org_id": "allot_org.it.id", "name": `"train"`, "sku": rented})
	}
	another := block("allot_sku.other", args{"code": `"other"`, "price_per_hour_minor": "300"}) +
		block("allot_node.other", args{"name": `"other"`, "sku": "allot_sku.other.code", "region": `"local"`, "backend": `"demo"`})
	w.steps(
		resource.TestStep{Config: config("basic", "small", gpu+".sku")},
		resource.TestStep{
			Config:           config("research", "h100", gpu+".sku"),
			ConfigPlanChecks: expect(train, plancheck.ResourceActionUpdate),
			Check:            has("allot_org.it", map[string]string{"effective_plan": "research"}),
		},
		// A SKU that this apply creates is no more in the catalog than a new code is.
		resource.TestStep{
			Config:           config("research", "h100", "allot_node.other.sku") + another,
			ConfigPlanChecks: expect(train, plancheck.ResourceActionDestroyBeforeCreate),
			Check:            has(train, map[string]string{"price_per_hour_minor": "300"}),
		},
	)
	assert.Len(t, w.allocations(), 2)
}

func TestOneDestroyTakesEverythingDespiteASlowRelease(t *testing.T) {
	w := newWorld(t)
	host := w.gpuHost()
	// Nothing ties the allocation to its node, so the two are destroyed at once.
	platform := block("allot_plan.it", args{"code": `"basic"`}) +
		block("allot_org.it", args{"slug": `"physics"`, "plan": "allot_plan.it.code", "allowance": "{ monthly_minor = 10000 }"}) +
		block("allot_service_account.it", args{"org_id": "allot_org.it.id", "name": `"lead"`, "role": `"owner"`}) +
		block("allot_api_key.it", args{"service_account_id": "allot_service_account.it.id", "name": `"laptop"`}) +
		block("allot_policy_key.it", args{"key": `"allocation.min_runway_hours"`, "value": "1", "scope": `"org"`, "scope_id": "allot_org.it.id"}) +
		block("allot_user.it", args{"email": `"lise@example.edu"`}) +
		block("allot_membership.it", args{"org_id": "allot_org.it.id", "user_id": "allot_user.it.id", "role": `"owner"`}) +
		block("allot_policy_key.lise", args{"key": `"allocation.max_concurrent_per_user"`, "value": "9", "scope": `"user"`, "scope_id": "allot_user.it.id"}) +
		block("allot_role.it", args{"org_id": "allot_org.it.id", "name": `"auditor"`, "permissions": list("ledger.read")}) +
		block("allot_service_account.audit", args{"org_id": "allot_org.it.id", "name": `"audit"`, "role": "allot_role.it.name"}) +
		block("allot_project.it", args{"org_id": "allot_org.it.id", "name": `"fission"`}) +
		block("allot_oidc_trust.it", args{"service_account_id": "allot_service_account.it.id", "issuer": `"https://ci.example.edu"`, "subject": `"main"`}) +
		block("allot_rule.it", args{"name": `"limit"`, "rego": quote(nodeLimit(4)), "scope": `"org"`, "scope_id": "allot_org.it.id"}) +
		block("allot_sku.it", args{"code": `"small"`, "price_per_hour_minor": "200"}) +
		block(gpu, args{"name": `"gpu"`, "sku": "allot_sku.it.code", "region": `"lab"`, "host": quote(host.Host), "port": strconv.Itoa(host.Port)})
	ws := w.workspace(platform)
	ws.run("apply")
	ws.write(platform, "provider \"allot\" "+args{"alias": `"tenant"`, "token": "allot_api_key.it.token"}.String(),
		block(train, args{
			"provider": "allot.tenant", "org_id": "allot_org.it.id", "project_id": "allot_project.it.id", "name": `"train"`, "sku": "allot_sku.it.code",
		})).run("apply")

	slow := host.Hang("userdel")
	refused := make(chan struct{})
	var attempts atomic.Int32
	w.proxy.divert("DeleteNode", func(rw http.ResponseWriter, r *http.Request) {
		if attempts.Add(1) == 3 {
			close(refused)
		}
		w.proxy.forward.ServeHTTP(rw, r)
	})
	destroy := ws.start("destroy")
	destroy.until(t, refused)
	slow.Await()
	slow.Lift()
	says(t, destroy.finish(t, true), "16 destroyed")
}

func TestNodeThatCannotBeTrustedOrReachedIsRefused(t *testing.T) {
	w := newWorld(t)
	host := w.gpuHost()
	w.NewSku("small", 200, 0)
	node := args{"name": `"gpu"`, "sku": `"small"`, "region": `"lab"`, "host": quote(host.Host), "port": strconv.Itoa(host.Port)}

	host.Stop()
	ws := w.workspace(block(gpu, node))
	says(t, ws.fail("apply"), `host = "`+host.Host, "Reason: NODE_UNREACHABLE")
	host.Restart()
	says(t, ws.write(block(gpu, node.with(args{"host_key": quote(publicKey())}))).fail("apply"), "host_key = ", "Reason: HOST_KEY_MISMATCH")
	assert.Nil(t, ws.state(gpu))

	ws.write(block(gpu, node)).run("apply")
	pinned := host.HostKey
	assert.Subset(t, ws.state(gpu), map[string]any{"host_key": pinned, "ssh_user": "root", "status": "online"})

	host.RotateHostKey()
	require.NoError(t, errOf(w.Operator.Nodes.ProbeNode(t.Context(), &allotv1.ProbeNodeRequest{Id: ws.id(gpu)})))
	says(t, ws.run("plan", "-detailed-exitcode"), "Warning: Node gpu is offline")
	says(t, ws.write(block(gpu, node.with(args{"ssh_user": quote(sshhost.SudoUser)}))).fail("apply"), "Reason: HOST_KEY_MISMATCH")
	assert.Subset(t, ws.state(gpu), map[string]any{"host_key": pinned, "ssh_user": "root"})

	says(t, ws.write(block(gpu, node.with(args{"host_key": quote(host.HostKey)}))).run("apply"), "0 added, 1 changed")
	assert.Equal(t, "online", ws.state(gpu)["status"])

	demo := args{"name": `"gpu"`, "sku": `"small"`, "region": `"lab"`, "backend": `"demo"`}
	says(t, ws.write(block(gpu, demo)).run("apply"), "1 added, 0 changed, 1 destroyed")
	ws.requireEmptyPlan()
}
