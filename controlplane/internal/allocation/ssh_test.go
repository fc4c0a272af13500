package allocation_test

import (
	"fmt"
	"regexp"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/encoding/protojson"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/controlplane/internal/backend"
	"github.com/allot-cloud/allot/internal/sshhost"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// A machine is a real sshd, entered as a node of the SKU "gpu".
type machine struct {
	*sshhost.Host
	nodeID string
}

func (l lab) addMachine(t *testing.T) machine {
	t.Helper()
	return l.enter(t, sshhost.Start(t, l.NodeKey()))
}

func (l lab) enter(t *testing.T, host *sshhost.Host) machine {
	t.Helper()
	created, err := l.Operator.Nodes.CreateNode(t.Context(), &allotv1.CreateNodeRequest{
		Name: fmt.Sprint("box-", host.Port), Sku: "gpu", Region: "hall", Host: host.Host, Port: int32(host.Port), SshUser: sshhost.SudoUser,
	})
	require.NoError(t, err)
	return machine{host, created.Node.Id}
}

func (l lab) node(t *testing.T, m machine) *allotv1.Node {
	t.Helper()
	got, err := l.Operator.Nodes.GetNode(t.Context(), &allotv1.GetNodeRequest{Id: m.nodeID})
	require.NoError(t, err)
	return got.Node
}

func (l lab) create(t *testing.T, req *allotv1.CreateAllocationRequest) string {
	t.Helper()
	created, err := l.dev.Allocations.CreateAllocation(t.Context(), req)
	require.NoError(t, err)
	return created.Allocation.Id
}

func startRelease(t *testing.T, c *client.Client, id string) {
	t.Helper()
	_, err := c.Allocations.ReleaseAllocation(t.Context(), &allotv1.ReleaseAllocationRequest{Id: id})
	require.NoError(t, err)
}

func TestUsersTextNeverRunsOnANode(t *testing.T) {
	l := newLab(t, 0)
	m := l.addMachine(t)
	signer, key := allottest.NewSSHKey(t)
	const text = `x'; touch /tmp/ran; "$(touch /tmp/ran)` + "`touch /tmp/ran`"

	a := l.Allocate(l.dev, l.request(text, key+" "+text))
	out, err := allottest.SSH(a.Nodes[0], signer, "id -un; cat .ssh/authorized_keys; nohup sleep 600 >/dev/null 2>&1 &")
	require.NoError(t, err)
	assert.Regexp(t, "^"+regexp.QuoteMeta(a.Nodes[0].User+"\n"+key+"\n")+`cert-authority,principals="`+a.Nodes[0].User+`\.1" ssh-ed25519 \S+\n$`, out)

	l.Release(l.dev, a.Id, text)
	assert.False(t, m.HasUser(a.Nodes[0].User))
	assert.Empty(t, m.Run("ls /tmp/ran 2>/dev/null; grep -ls '^sleep.600' /proc/[0-9]*/cmdline; true"))
}

func TestReleaseDuringProvisioningLeavesNothing(t *testing.T) {
	l := newLab(t, 0)
	m := l.addMachine(t)
	hang := m.Hang("useradd")
	id := l.create(t, l.request("train"))
	hang.Await()
	assert.Equal(t, provisioning, l.Allocation(id).State)

	startRelease(t, l.dev, id)
	assert.Zero(t, l.FreeNodes("gpu"), "the node is claimed until its clean-up is verified")
	hang.Lift()

	gone := l.Await(id, released)
	l.Advance(0)
	assert.Nil(t, gone.ActiveAt)
	assert.False(t, m.HasUser(backend.UserFor(id)))
	assert.Equal(t, 1, l.FreeNodes("gpu"))
	assert.EqualValues(t, 100_000, l.Balance(l.org.Id).AmountMinor)
}

func TestProvisioningOutlastsABriefOutage(t *testing.T) {
	l := newLab(t, 0)
	m := l.addMachine(t)
	m.Stop()
	id := l.create(t, l.request("train"))
	l.Advance(0)
	assert.Equal(t, "A node could not be reached. Attempt 1 failed, and Allot will try again.", l.Allocation(id).StateDetail)

	m.Restart()
	l.Advance(2 * time.Second)
	assert.Empty(t, l.Await(id, active).StateDetail)
}

func TestAClusterFailsWholeWhenOneNodeDoes(t *testing.T) {
	l := newLab(t, 0)
	l.SetKey("allocation.provision_attempts", "2")
	good, bad := l.addMachine(t), l.addMachine(t)
	bad.Stop()
	req := l.request("cluster")
	req.NodeCount = new(int32(2))
	id := l.create(t, req)
	l.Advance(0)
	assert.True(t, good.HasUser(backend.UserFor(id)))
	l.Advance(2 * time.Second)

	a := l.Await(id, failed)
	assert.False(t, good.HasUser(backend.UserFor(id)))
	assert.Empty(t, l.node(t, good).AllocationId)
	assert.Equal(t, id, l.node(t, bad).AllocationId, "no one has seen that it is clean")
	assert.EqualValues(t, 100_000, l.Balance(l.org.Id).AmountMinor)

	// The operator learns the cause. The tenant learns nothing of how Allot connects.
	assert.Contains(t, l.Audit(&allotv1.ListAuditEntriesRequest{Action: "node.provision_failed"})[0].Reason, fmt.Sprint(bad.Port))
	log, err := l.As(l.org.Id, "owner").Audit.ListAuditEntries(t.Context(), &allotv1.ListAuditEntriesRequest{})
	require.NoError(t, err)
	for _, seen := range []string{protojson.Format(a), protojson.Format(log)} {
		assert.NotContains(t, seen, fmt.Sprint(":", bad.Port))
		assert.NotContains(t, seen, bad.nodeID)
	}

	for _, entry := range log.Entries {
		assert.False(t, entry.ByOperator && entry.Address+entry.UserAgent != "", "nor where an operator works from")
	}
	assert.True(t, log.Entries[len(log.Entries)-1].ByOperator)

	bad.Restart()
	l.Advance(time.Hour)
	assert.Equal(t, 2, l.FreeNodes("gpu"))
	assert.Equal(t, failed, l.Allocation(id).State)
}

func TestAFailedReleaseStopsBillingHoldsTheNodeAndCanBeRetried(t *testing.T) {
	l := newLab(t, 0)
	l.SetKey("allocation.release_attempts", "2")
	l.SetKey("allocation.retry_delay_seconds", "0")
	m := l.addMachine(t)
	a := l.Allocate(l.dev, l.request("train"))
	l.Advance(time.Hour)

	broken := m.Fail("userdel")
	startRelease(t, l.dev, a.Id)
	assert.Contains(t, l.Await(a.Id, releaseFailed).StateDetail, "after attempt 2")
	l.Advance(time.Hour)
	assert.EqualValues(t, 100_000-100, l.Balance(l.org.Id).AmountMinor)
	assert.Equal(t, allotv1.NodeStatus_NODE_STATUS_HELD, l.node(t, m).Status)
	assert.Contains(t, l.node(t, m).StatusDetail, a.Id)
	assert.Zero(t, l.FreeNodes("gpu"))

	preview, err := l.dev.Allocations.PreviewAllocation(t.Context(), &allotv1.PreviewAllocationRequest{OrgId: l.org.Id, Sku: "gpu", ReplacesId: a.Id})
	require.NoError(t, err)
	assert.Empty(t, preview.Denials, "a replacement would finish the release first")

	startRelease(t, l.Operator, a.Id)
	l.Await(a.Id, releaseFailed)
	broken.Lift()
	gone := l.Release(l.dev, a.Id, "")
	assert.Equal(t, allotv1.ReleaseCause_RELEASE_CAUSE_REQUESTED, gone.ReleaseCause, "an operator's retry doesn't make it a forced release")
	assert.False(t, m.HasUser(a.Nodes[0].User))
	assert.Equal(t, 1, l.FreeNodes("gpu"))
}

func TestAnOperatorCanGiveUpADeadNode(t *testing.T) {
	l := newLab(t, 0)
	l.SetKey("allocation.release_attempts", "1")
	m := l.addMachine(t)
	a := l.Allocate(l.dev, l.request("train"))
	remove := func(force bool) error {
		_, err := l.Operator.Nodes.DeleteNode(t.Context(), &allotv1.DeleteNodeRequest{Id: m.nodeID, Force: force})
		return err
	}
	allottest.Refused(t, remove(true), "IN_USE")

	m.Stop()
	l.Advance(time.Hour)
	assert.Equal(t, allotv1.NodeStatus_NODE_STATUS_OFFLINE, l.node(t, m).Status)
	assert.Equal(t, active, l.Allocation(a.Id).State, "nothing is released for being unreachable")

	startRelease(t, l.dev, a.Id)
	l.Await(a.Id, releaseFailed)
	assert.Contains(t, allottest.Refused(t, remove(false), "IN_USE").Message, "--force")
	require.NoError(t, remove(true))
	assert.Contains(t, l.Await(a.Id, released).StateDetail, "Files may remain")

	// The machine comes back with the tenant's account on it, and is added again.
	m.Restart()
	m = l.enter(t, m.Host)
	assert.Contains(t, l.node(t, m).StatusDetail, a.Nodes[0].User)
	assert.Zero(t, l.FreeNodes("gpu"))
	m.Run("userdel -r " + a.Nodes[0].User)
	l.Advance(time.Minute)
	assert.Equal(t, 1, l.FreeNodes("gpu"))
}

func TestANodeThatCannotTakeAnAccountDoesNotFailTheNextRequest(t *testing.T) {
	l := newLab(t, 0)
	l.SetKey("allocation.provision_attempts", "1")
	bad := l.addMachine(t)
	bad.Fail("useradd")
	l.Await(l.create(t, l.request("train")), failed)
	l.Advance(time.Minute)
	assert.Contains(t, l.node(t, bad).StatusDetail, "failed to take an account")

	good := l.addMachine(t)
	_, err := l.Operator.Nodes.UpdateNode(t.Context(), &allotv1.UpdateNodeRequest{Id: good.nodeID, Name: new("last-by-name")})
	require.NoError(t, err)
	assert.EqualValues(t, good.Port, l.Allocate(l.dev, l.request("train")).Nodes[0].Port)

	probed, err := l.Operator.Nodes.ProbeNode(t.Context(), &allotv1.ProbeNodeRequest{Id: bad.nodeID})
	require.NoError(t, err)
	assert.Empty(t, probed.Node.StatusDetail)
}

func TestDeletionsWaitForASlowRelease(t *testing.T) {
	l := newLab(t, 0)
	m := l.addMachine(t)
	a := l.Allocate(l.dev, l.request("train"))
	hang := m.Hang("userdel")
	startRelease(t, l.dev, a.Id)
	hang.Await()
	assert.Equal(t, releasing, l.Allocation(a.Id).State)

	_, err := l.Operator.Nodes.DeleteNode(t.Context(), &allotv1.DeleteNodeRequest{Id: m.nodeID})
	assert.Equal(t, "true", allottest.Refused(t, err, "IN_USE").Metadata["settling"])
	_, err = l.Operator.Orgs.DeleteOrg(t.Context(), &allotv1.DeleteOrgRequest{Id: l.org.Id})
	assert.Equal(t, "true", allottest.Refused(t, err, "IN_USE").Metadata["settling"])

	hang.Lift()
	l.Await(a.Id, released)
	_, err = l.Operator.Orgs.DeleteOrg(t.Context(), &allotv1.DeleteOrgRequest{Id: l.org.Id})
	assert.NoError(t, err)
}

func TestAHomeIsKeptAfterAReleaseThatTheTenantDidNotAskFor(t *testing.T) {
	l := newLab(t, 0)
	m := l.addMachine(t)
	signer, key := allottest.NewSSHKey(t)
	a := l.Allocate(l.dev, l.request("train", key))
	_, err := allottest.SSH(a.Nodes[0], signer, "echo weights > checkpoint")
	require.NoError(t, err)
	checkpoints := func() string { return m.Run("find /home -name checkpoint -exec cat {} +") }

	l.Adjust(l.org, -100_000)
	assert.Equal(t, allotv1.ReleaseCause_RELEASE_CAUSE_FUNDS, l.Await(a.Id, released).ReleaseCause)
	l.Advance(72*time.Hour - time.Second)
	assert.Contains(t, checkpoints(), "weights")

	m.Stop()
	l.Advance(time.Second)
	assert.NotNil(t, l.Allocation(a.Id).HomeKeptUntil, "it is still there")
	m.Restart()
	l.Advance(5 * time.Minute)
	assert.Empty(t, checkpoints())
	assert.Nil(t, l.Allocation(a.Id).HomeKeptUntil)
}

func TestTenantsAreGivenTheNodesPublicAddress(t *testing.T) {
	l := newLab(t, 0)
	m := l.addMachine(t)
	a := l.Allocate(l.dev, l.request("train"))
	assert.EqualValues(t, m.Port, a.Nodes[0].Port)

	_, err := l.Operator.Nodes.UpdateNode(t.Context(), &allotv1.UpdateNodeRequest{Id: m.nodeID, PublicHost: new("gpu.example.edu"), PublicPort: new(int32(2201))})
	require.NoError(t, err)
	login := l.Allocation(a.Id).Nodes[0]
	assert.Equal(t, "gpu.example.edu", login.Host)
	assert.EqualValues(t, 2201, login.Port)
	assert.Equal(t, m.HostKey, login.HostKey)

	other := sshhost.Start(t, l.NodeKey())
	for field, req := range map[string]*allotv1.UpdateNodeRequest{
		"region": {Id: m.nodeID, Region: new("elsewhere")},
		"host":   {Id: m.nodeID, Port: new(int32(other.Port)), HostKey: new("")},
	} {
		_, err = l.Operator.Nodes.UpdateNode(t.Context(), req)
		assert.Equal(t, field, allottest.Refused(t, err, "IN_USE").Metadata["field"])
	}
}
