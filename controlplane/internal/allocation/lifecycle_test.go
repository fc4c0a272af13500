package allocation_test

import (
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	active        = allotv1.AllocationState_ALLOCATION_STATE_ACTIVE
	provisioning  = allotv1.AllocationState_ALLOCATION_STATE_PROVISIONING
	releasing     = allotv1.AllocationState_ALLOCATION_STATE_RELEASING
	released      = allotv1.AllocationState_ALLOCATION_STATE_RELEASED
	failed        = allotv1.AllocationState_ALLOCATION_STATE_FAILED
	releaseFailed = allotv1.AllocationState_ALLOCATION_STATE_RELEASE_FAILED
)

// lab is an org with $1,000, a developer, and a SKU "gpu" at $1 an hour.
type lab struct {
	*allottest.Server
	org *allotv1.Org
	dev *client.Client
}

func newLab(t *testing.T, demoNodes int) lab {
	t.Helper()
	t.Parallel()
	srv := allottest.Start(t, allottest.WithStoppedClock())
	srv.NewSku("gpu", 100, demoNodes)
	org := srv.NewOrg("physics", 100_000)
	return lab{srv, org, srv.As(org.Id, "developer")}
}

func (l lab) request(name string, keys ...string) *allotv1.CreateAllocationRequest {
	return &allotv1.CreateAllocationRequest{OrgId: l.org.Id, Name: name, Sku: "gpu", SshPublicKeys: keys}
}

func (l lab) history(id string) (actions []string) {
	for _, entry := range l.Audit(&allotv1.ListAuditEntriesRequest{TargetId: id}) {
		actions = append([]string{entry.Action}, actions...)
	}
	return actions
}

func TestAllocationGivesAMachineAndTakesItBack(t *testing.T) {
	l := newLab(t, 1)
	signer, key := allottest.NewSSHKey(t)

	a := l.Allocate(l.dev, l.request("train", key))
	assert.Equal(t, allottest.Region, a.Region)
	assert.True(t, a.Demo)
	assert.Zero(t, l.FreeNodes("gpu"))
	require.Len(t, a.Nodes, 1)
	out, err := allottest.SSH(a.Nodes[0], signer, "echo hello")
	require.NoError(t, err)
	assert.Equal(t, "hello\n", out)

	gone := l.Release(l.dev, a.Id, "")
	assert.Empty(t, gone.Nodes)
	assert.Equal(t, allotv1.ReleaseCause_RELEASE_CAUSE_REQUESTED, gone.ReleaseCause)
	assert.Nil(t, gone.HomeKeptUntil)
	assert.Equal(t, 1, l.FreeNodes("gpu"))
	_, err = allottest.SSH(a.Nodes[0], signer, "true")
	assert.Error(t, err)
	assert.Equal(t, []string{
		"allocation.requested", "allocation.provisioning", "allocation.active", "allocation.releasing", "allocation.released",
	}, l.history(a.Id))

	_, err = l.dev.Allocations.ReleaseAllocation(t.Context(), &allotv1.ReleaseAllocationRequest{Id: a.Id})
	assert.Equal(t, "released", allottest.Refused(t, err, "INVALID_STATE_TRANSITION").Metadata["from"])
	_, err = l.dev.Allocations.UpdateAllocation(t.Context(), &allotv1.UpdateAllocationRequest{Id: a.Id, Name: new("again")})
	allottest.Refused(t, err, "INVALID_STATE_TRANSITION")
	assert.NotEqual(t, a.Nodes[0].User, l.Allocate(l.dev, l.request("train")).Nodes[0].User, "the name is free again, and the user is new")
}

func TestFiftyRequestsForFiveNodesGiveFiveAllocations(t *testing.T) {
	l := newLab(t, 5)
	l.SetKey("allocation.max_concurrent_per_user", "50")
	// Many orgs and callers on two replicas, so that only the fleet's own lock stands between them.
	replicas := []*allottest.Server{l.Server, l.Replica()}
	var orgs []*allotv1.Org
	var callers []*client.Client
	for i := range 10 {
		orgs = append(orgs, l.NewOrg(fmt.Sprint("org-", i), 100_000))
		callers = append(callers, replicas[i%2].As(orgs[i].Id, "developer"))
	}

	created, errs := make([]*allotv1.CreateAllocationResponse, 50), make([]error, 50)
	var all sync.WaitGroup
	for i := range 50 {
		all.Go(func() {
			created[i], errs[i] = callers[i%10].Allocations.CreateAllocation(t.Context(),
				&allotv1.CreateAllocationRequest{OrgId: orgs[i%10].Id, Name: fmt.Sprint("job-", i), Sku: "gpu"})
		})
	}
	all.Wait()

	var admitted []string
	for i, err := range errs {
		if err != nil {
			allottest.Refused(t, err, "NO_CAPACITY")
			continue
		}
		admitted = append(admitted, l.Await(created[i].Allocation.Id, active).Id)
	}
	require.Len(t, admitted, 5)
	nodes, err := l.Operator.Nodes.ListNodes(t.Context(), &allotv1.ListNodesRequest{})
	require.NoError(t, err)
	var claimants []string
	for _, n := range nodes.Nodes {
		claimants = append(claimants, n.AllocationId)
	}
	assert.ElementsMatch(t, admitted, claimants)
}

func TestClusterIsAllOrNoneInOneRegion(t *testing.T) {
	l := newLab(t, 3)
	for _, name := range []string{"far-1", "far-2"} {
		_, err := l.Operator.Nodes.CreateNode(t.Context(), &allotv1.CreateNodeRequest{Name: name, Sku: "gpu", Region: "far", Backend: "demo"})
		require.NoError(t, err)
	}
	signer, key := allottest.NewSSHKey(t)
	req := l.request("cluster", key)

	req.NodeCount = new(int32(4))
	_, err := l.dev.Allocations.CreateAllocation(t.Context(), req)
	refusal := allottest.Refused(t, err, "NO_CAPACITY")
	assert.Equal(t, "3", refusal.Metadata["free"])
	assert.Equal(t, 5, l.FreeNodes("gpu"))

	req.NodeCount = new(int32(2))
	a := l.Allocate(l.dev, req)
	assert.Equal(t, "far", a.Region, "the tightest fit leaves room for a cluster of three")
	require.Len(t, a.Nodes, 2)
	_, err = allottest.SSH(a.Nodes[0], signer, "touch mine")
	require.NoError(t, err)
	_, err = allottest.SSH(a.Nodes[1], signer, "test ! -e mine")
	require.NoError(t, err, "each node has its own home")
	assert.EqualValues(t, 200, l.Balance(l.org.Id).BurnPerHourMinor)
}

func TestKeysChangeInPlace(t *testing.T) {
	l := newLab(t, 1)
	oldSigner, oldKey := allottest.NewSSHKey(t)
	newSigner, newKey := allottest.NewSSHKey(t)
	a := l.Allocate(l.dev, l.request("train", oldKey))

	updated, err := l.dev.Allocations.UpdateAllocation(t.Context(), &allotv1.UpdateAllocationRequest{
		Id: a.Id, Name: new("tune"), SshPublicKeys: []string{"\uFEFF" + newKey + " me@laptop\r\n", newKey},
	})
	require.NoError(t, err)
	assert.True(t, updated.Allocation.Syncing)

	a = l.Await(a.Id, active)
	assert.Equal(t, "tune", a.Name)
	assert.Equal(t, []string{newKey + " me@laptop"}, a.SshPublicKeys)
	_, err = allottest.SSH(a.Nodes[0], newSigner, "true")
	assert.NoError(t, err)
	_, err = allottest.SSH(a.Nodes[0], oldSigner, "true")
	assert.Error(t, err)
}

func TestUpdateKeepsNamesUniqueAndThePriceCovered(t *testing.T) {
	l := newLab(t, 2)
	first, second := l.Allocate(l.dev, l.request("first")), l.Allocate(l.dev, l.request("second"))

	_, err := l.dev.Allocations.UpdateAllocation(t.Context(), &allotv1.UpdateAllocationRequest{Id: second.Id, Name: new("first")})
	assert.Equal(t, first.Id, allottest.Refused(t, err, "NAME_TAKEN").Metadata["id"])
	_, err = l.dev.Allocations.UpdateAllocation(t.Context(), &allotv1.UpdateAllocationRequest{Id: second.Id, MaxPricePerHourMinor: new(int64(99))})
	allottest.Refused(t, err, "PRICE_TOO_HIGH")
}

func TestOperatorForcesAReleaseWithAReason(t *testing.T) {
	l := newLab(t, 2)
	other := l.NewOrg("chemistry", 100_000)
	a := l.Allocate(l.dev, l.request("train"))
	l.Allocate(l.Operator, &allotv1.CreateAllocationRequest{OrgId: other.Id, Name: "fold", Sku: "gpu"})

	all, err := l.Operator.Allocations.ListAllocations(t.Context(), &allotv1.ListAllocationsRequest{States: []allotv1.AllocationState{active}})
	require.NoError(t, err)
	assert.Len(t, all.Allocations, 2, "an operator lists across orgs")

	_, err = l.Operator.Allocations.ReleaseAllocation(t.Context(), &allotv1.ReleaseAllocationRequest{Id: a.Id, Reason: " "})
	assert.Equal(t, "reason", allottest.Refused(t, err, "INVALID_ARGUMENT").Metadata["field"])
	gone := l.Release(l.Operator, a.Id, "maintenance")
	assert.Equal(t, allotv1.ReleaseCause_RELEASE_CAUSE_OPERATOR, gone.ReleaseCause)
	assert.Equal(t, "maintenance", gone.ReleaseReason)
	assert.WithinDuration(t, l.Now().Add(72*time.Hour), gone.HomeKeptUntil.AsTime(), 0)
}

func TestRolesReachOwnAndSharedAllocations(t *testing.T) {
	l := newLab(t, 2)
	private := l.Allocate(l.dev, l.request("private"))
	req := l.request("shared")
	req.Access = "org"
	shared := l.Allocate(l.dev, req)

	for role, want := range map[string][]string{"member": {shared.Id}, "developer": {shared.Id}, "owner": {shared.Id, private.Id}} {
		c := l.As(l.org.Id, role)
		list, err := c.Allocations.ListAllocations(t.Context(), &allotv1.ListAllocationsRequest{})
		require.NoError(t, err)
		var got []string
		for _, a := range list.Allocations {
			got = append(got, a.Id)
		}
		assert.Equal(t, want, got, role)
		if role == "owner" {
			continue
		}
		_, err = c.Allocations.GetAllocation(t.Context(), &allotv1.GetAllocationRequest{Id: private.Id})
		allottest.Refused(t, err, "PERMISSION_DENIED")
		_, err = c.Allocations.ReleaseAllocation(t.Context(), &allotv1.ReleaseAllocationRequest{Id: shared.Id})
		allottest.Refused(t, err, "PERMISSION_DENIED")
	}
	assert.Nil(t, l.Release(l.As(l.org.Id, "owner"), private.Id, "").HomeKeptUntil, "an owner's release is the tenant's own")
}

func TestSuspensionLocksAndReactivationUnlocks(t *testing.T) {
	l := newLab(t, 1)
	signer, key := allottest.NewSSHKey(t)
	a := l.Allocate(l.dev, l.request("train", key))

	_, err := l.Operator.Orgs.SuspendOrg(t.Context(), &allotv1.SuspendOrgRequest{Id: l.org.Id, Reason: "abuse"})
	require.NoError(t, err)
	assert.True(t, l.Await(a.Id, active).Locked)
	_, err = allottest.SSH(a.Nodes[0], signer, "true")
	assert.Error(t, err)

	_, err = l.Operator.Orgs.ReactivateOrg(t.Context(), &allotv1.ReactivateOrgRequest{Id: l.org.Id})
	require.NoError(t, err)
	assert.False(t, l.Await(a.Id, active).Locked)
	_, err = allottest.SSH(a.Nodes[0], signer, "true")
	assert.NoError(t, err)
}

func TestSuspensionCanRelease(t *testing.T) {
	l := newLab(t, 1)
	l.SetKey("org.suspend_action", "release")
	a := l.Allocate(l.dev, l.request("train"))

	_, err := l.Operator.Orgs.DeleteOrg(t.Context(), &allotv1.DeleteOrgRequest{Id: l.org.Id})
	assert.Equal(t, "false", allottest.Refused(t, err, "IN_USE").Metadata["settling"])
	assert.Equal(t, active, l.Allocation(a.Id).State, "a refused deletion changes nothing")

	_, err = l.Operator.Orgs.SuspendOrg(t.Context(), &allotv1.SuspendOrgRequest{Id: l.org.Id, Reason: "abuse"})
	require.NoError(t, err)
	gone := l.Await(a.Id, released)
	assert.Equal(t, allotv1.ReleaseCause_RELEASE_CAUSE_SUSPENSION, gone.ReleaseCause)
	assert.NotNil(t, gone.HomeKeptUntil)
}

func TestWaitIsALongPoll(t *testing.T) {
	l := newLab(t, 1)
	replica := l.Replica()
	a := l.Allocate(l.dev, l.request("train"))
	wait := &allotv1.WaitAllocationRequest{Id: a.Id, States: []allotv1.AllocationState{released}, TimeoutSeconds: 1}

	got, err := l.dev.Allocations.WaitAllocation(t.Context(), wait)
	require.NoError(t, err)
	assert.True(t, got.TimedOut)
	assert.Equal(t, active, got.Allocation.State)

	// A poll on another replica that missed the notice would sit out its ten minutes.
	l.SetKey("api.long_poll_seconds", "600")
	wait.TimeoutSeconds = 0
	answer := make(chan *allotv1.WaitAllocationResponse, 1)
	go func() {
		got, err := replica.Operator.Allocations.WaitAllocation(t.Context(), wait)
		assert.NoError(t, err)
		answer <- got
	}()
	l.Release(l.dev, a.Id, "")
	select {
	case got := <-answer:
		assert.False(t, got.GetTimedOut())
		assert.Equal(t, released, got.GetAllocation().GetState())
	case <-time.After(20 * time.Second):
		t.Fatal("the poll was not woken")
	}
}
