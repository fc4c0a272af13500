package provider_test

import (
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/crypto/ssh"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/internal/sshhost"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const train = "allot_allocation.train"

// login returns the way in to the first node of an allocation in the state.
func (ws *workspace) login(address string, signer ssh.Signer) sshhost.Login {
	node := ws.state(address)["nodes"].([]any)[0].(map[string]any)
	return sshhost.Login{
		Host: node["host"].(string), Port: int(node["port"].(float64)),
		User: node["user"].(string), HostKey: node["host_key"].(string), Signer: signer,
	}
}

func TestTenantLogsInAsSoonAsTheApplyEnds(t *testing.T) {
	w := newWorld(t)
	org, rent := w.renting(0)
	host := w.sshNode()
	first, second := sshhost.NewKey(), sshhost.NewKey()
	rent = rent.with(args{"org_id": "data.allot_org.mine.id", "sku": `"real"`})
	const mine = `data "allot_org" "mine" {}`

	ws := w.workspace(mine, block(train, rent.with(args{"ssh_public_keys": list(first.Public)})))
	ws.setenv(client.TokenVar, w.NewToken(org.Id, "developer")).run("apply")
	user, err := ws.login(train, first.Signer).Run(t.Context(), "whoami")
	require.NoError(t, err)

	says(t, ws.write(mine, block(train, rent.with(args{"ssh_public_keys": list(second.Public)}))).run("apply"), "0 added, 1 changed")
	assert.NoError(t, errOf(ws.login(train, second.Signer).Run(t.Context(), "true")))
	assert.Error(t, errOf(ws.login(train, first.Signer).Run(t.Context(), "true")))

	ws.run("destroy")
	assert.False(t, host.HasUser(user))
	assert.Equal(t, allotv1.ReleaseCause_RELEASE_CAUSE_REQUESTED, w.allocations()[0].ReleaseCause)
}

func TestOperatorDestroysATenantsAllocation(t *testing.T) {
	w := newWorld(t)
	org, rent := w.renting(1)
	ws := w.workspace(block(train, rent))
	ws.setenv(client.TokenVar, w.NewToken(org.Id, "developer")).run("apply")

	ws.setenv(client.TokenVar, w.Token).run("destroy")
	assert.Equal(t, released, w.allocations()[0].State)
	assert.Equal(t, "Destroyed with Terraform", w.allocations()[0].ReleaseReason)
}

func TestUnfinishedWaitLeavesTheIDInState(t *testing.T) {
	t.Parallel()
	cases := map[string]func(*world, *workspace, args) string{
		"was interrupted": func(w *world, ws *workspace, rent args) string {
			waiting := w.proxy.stall("WaitAllocation")
			apply := ws.write(block(train, rent)).start("apply")
			apply.until(w.t, waiting)
			require.NoError(w.t, apply.Process.Signal(os.Interrupt))
			return apply.finish(w.t, false)
		},
		"timed out": func(w *world, ws *workspace, rent args) string {
			w.proxy.stall("WaitAllocation")
			// The time runs out before even the first call is answered.
			return ws.write(block(train, rent.with(args{"timeouts": `{ create = "1ns" }`}))).fail("apply")
		},
		"failed": func(w *world, ws *workspace, rent args) string {
			w.proxy.divert("WaitAllocation", http.NotFound)
			return ws.write(block(train, rent)).fail("apply")
		},
	}
	for what, apply := range cases {
		t.Run(what, func(t *testing.T) {
			w := newWorld(t)
			_, rent := w.renting(1)
			ws := w.workspace()
			says(t, apply(w, ws, rent), "The wait "+what, "terraform untaint")
			assert.Equal(t, w.allocations()[0].Id, ws.id(train))

			w.proxy.divert("WaitAllocation", nil)
			ws.run("destroy")
			assert.Equal(t, released, w.allocations()[0].State)
		})
	}
}

func TestImportedAllocationTakesALongerDeleteTimeout(t *testing.T) {
	w := newWorld(t)
	org, rent := w.renting(1)
	id := w.Allocate(w.Operator, &allotv1.CreateAllocationRequest{OrgId: org.Id, Name: "train", Sku: "small"}).Id
	ws := w.workspace(block(train, rent.with(args{"timeouts": `{ delete = "2h" }`})), importBlock(train, "physics/train"))
	says(t, ws.run("apply"), "1 imported, 0 added, 1 changed, 0 destroyed")
	assert.Subset(t, ws.state(train)["timeouts"], map[string]any{"delete": "2h"})

	ws.write(block(train, rent.with(args{"timeouts": `{ delete = "2s" }`}))).run("apply")
	w.proxy.stall("WaitAllocation")
	says(t, ws.fail("destroy"), "is no longer billed, but its release has not finished. The wait timed out")
	assert.Equal(t, id, ws.id(train))
}

func TestApplyAfterAKillMakesNoSecondAllocation(t *testing.T) {
	w := newWorld(t)
	_, rent := w.renting(1)
	ws := w.workspace(block(train, rent))
	waiting := w.proxy.stall("WaitAllocation")
	apply := ws.start("apply")
	apply.until(t, waiting)
	require.NoError(t, apply.kill())
	apply.finish(t, false)
	w.proxy.divert("WaitAllocation", nil)

	id := w.allocations()[0].Id
	advice := "terraform import allot_allocation.NAME " + id
	says(t, ws.run("plan"), advice)
	_, failure, _ := strings.Cut(ws.fail("apply"), "Error: Can't create")
	says(t, failure, advice)
	assert.Len(t, w.allocations(), 1)

	w.Await(id, active)
	ws.run("import", train, id)
	ws.requireEmptyPlan()
}

func TestThirtyCreatesFinishUnderALowRateLimit(t *testing.T) {
	w := newWorld(t, allottest.WithStoppedClock())
	org := w.NewOrg("physics", 1_000_000)
	w.NewSku("small", 200, 30)
	w.SetKey("allocation.max_concurrent_per_user", "30")
	ws := w.workspace(block(train, args{"count": "30", "org_id": quote(org.Id), "name": `"job-${count.index}"`, "sku": `"small"`}))
	ws.setenv(client.TokenVar, w.NewToken(org.Id, "developer"))
	w.SetKey("rate_limit.api_requests_per_minute", "30")
	w.enforceRetryAfter()

	says(t, ws.run("apply", "-parallelism=30"), "30 added")
	calls := w.proxy.take()
	assert.Greater(t, calls["CreateAllocation"]+calls["WaitAllocation"], 60, "no call was refused")
	assert.Zero(t, calls["GetAllocation"], "a wait is a long poll")
	assert.Len(t, w.allocations(), 30)
}

func TestForcedReleaseIsExplainedAndUndone(t *testing.T) {
	w := newWorld(t)
	org, rent := w.renting(0)
	host := w.sshNode()
	ws := w.workspace(block(train, rent.with(args{"sku": `"real"`})))
	ws.setenv(client.TokenVar, w.NewToken(org.Id, "developer")).run("apply")
	id := ws.id(train)

	slow := host.Hang("userdel")
	w.forceRelease(id, "The rack is being moved")
	const why = `was released by an operator. Reason: "The rack is being moved".`
	says(t, ws.run("plan"), id+" is releasing", why, "1 to add, 0 to change, 1 to destroy")

	slow.Lift()
	w.Await(id, released)
	says(t, ws.run("apply"), id+" is gone", why, "recover its home folders", "1 added, 0 changed, 0 destroyed")
}

func TestFailedProvisioningIsReportedAndRetried(t *testing.T) {
	w := newWorld(t)
	_, rent := w.renting(0)
	host := w.sshNode()
	w.SetKey("allocation.provision_attempts", "1")
	ws := w.workspace(block(train, rent.with(args{"sku": `"real"`})))

	broken := host.Fail("useradd")
	says(t, ws.fail("apply"), "failed to provision, and was not billed. Cause:")
	broken.Lift()
	require.Eventually(t, func() bool {
		resp, err := w.Operator.Nodes.ListNodes(t.Context(), &allotv1.ListNodesRequest{})
		return err == nil && resp.Nodes[0].AllocationId == ""
	}, time.Minute, 20*time.Millisecond, "the failed allocation keeps its node")

	says(t, ws.run("apply"), "failed to provision", "1 added")
	assert.Equal(t, "active", ws.state(train)["state"])
}

func TestDestroyRetriesAFailedRelease(t *testing.T) {
	w := newWorld(t)
	_, rent := w.renting(0)
	host := w.sshNode()
	w.SetKey("allocation.release_attempts", "1")
	ws := w.workspace(block(train, rent.with(args{"sku": `"real"`})))
	ws.run("apply")
	id := ws.id(train)

	broken := host.Fail("userdel")
	for range 2 {
		says(t, ws.fail("destroy"), id+" is release_failed: it is no longer billed", "run the same command again")
		assert.Equal(t, id, ws.id(train))
		w.Await(id, releaseFailed)
	}
	says(t, ws.run("plan"), "must be replaced")

	broken.Lift()
	ws.run("destroy")
	assert.Nil(t, ws.state(train))
	w.Await(id, released)
}

func TestOnlyWhatCannotChangeInPlaceReplaces(t *testing.T) {
	w := newWorld(t)
	_, rent := w.renting(2)
	w.NewSku("large", 900, 1)
	other := w.NewOrg("biology", 10_000)
	ws := w.workspace(block(train, rent))
	ws.run("apply")

	for name, value := range (args{"org_id": quote(other.Id), "sku": `"large"`, "region": `"moon"`, "node_count": "2"}) {
		output := ws.write(block(train, rent.with(args{name: value}))).run("plan")
		assert.Regexp(t, `~ `+name+` = \S+ -> \S+ # forces replacement`, output)
		says(t, output, "Replaces: "+ws.id(train))
	}
	says(t, ws.write(block(train, rent.with(args{"max_price_per_hour_minor": "199"}))).fail("plan"), "max_price_per_hour_minor is below 200")
}
