package fleet_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/internal/backend"
	"github.com/allot-cloud/allot/internal/sshhost"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// abandon leaves a tenant's account on a machine, by giving the node up while it is down and adding it again.
func (s *site) abandon(m machine) (again machine, user string) {
	s.t.Helper()
	s.SetKey("allocation.release_attempts", "1")
	a := s.rent("lost", 1)
	s.Advance(0)
	m.Stop()
	_, err := s.Operator.Allocations.ReleaseAllocation(s.t.Context(), &allotv1.ReleaseAllocationRequest{Id: a.Id})
	require.NoError(s.t, err)
	s.Await(a.Id, allotv1.AllocationState_ALLOCATION_STATE_RELEASE_FAILED)
	_, err = s.Operator.Nodes.DeleteNode(s.t.Context(), &allotv1.DeleteNodeRequest{Id: m.id, Force: true})
	require.NoError(s.t, err)
	m.Restart()
	s.Advance(time.Second)
	return s.enter(m.Host), a.Nodes[0].User
}

func TestAnOrphanIsRemovedAndNoOtherAccount(t *testing.T) {
	s := newSite(t)
	m, orphan := s.abandon(s.addMachine())
	const lookalike, reused = "allot-0123456789ab", "allot-ba9876543210"
	m.Run(`set -e
		echo weights >/home/` + orphan + `/checkpoint
		useradd --uid 80000 ` + lookalike + `
		useradd --uid 80001 ` + reused + `
		cp -r /var/lib/allot/accounts/` + orphan + ` /var/lib/allot/accounts/` + reused)

	s.SetKey("node.remove_orphans", "false")
	assert.Equal(t, held, s.probe(m).Status)
	assert.True(t, m.HasUser(orphan))

	s.SetKey("node.remove_orphans", "true")
	broken := m.Fail("userdel")
	assert.Contains(t, s.probe(m).StatusDetail, "failed to remove it")
	assert.Zero(t, s.FreeNodes("gpu"))
	broken.Lift()
	assert.Equal(t, online, s.probe(m).Status)
	assert.False(t, m.HasUser(orphan))
	assert.True(t, m.HasUser(lookalike), "it has no record")
	assert.True(t, m.HasUser(reused), "the record of that name is of another UID")
	removals := s.entries("node.orphan_removed")
	require.Len(t, removals, 1)
	assert.Contains(t, removals[0].Reason, orphan)

	assert.Contains(t, m.Run("find /home -name checkpoint"), "/home/.allot/"+orphan)
	s.Advance(72 * time.Hour)
	assert.Empty(t, m.Run("find /home -name checkpoint"))
}

func TestAnAccountThatIsBeingMadeOrRemovedIsNoOrphan(t *testing.T) {
	s := newSite(t)
	m := s.addMachine()
	probeNow := func() allotv1.NodeStatus {
		probed, err := s.Operator.Nodes.ProbeNode(t.Context(), &allotv1.ProbeNodeRequest{Id: m.id})
		assert.NoError(t, err)
		return probed.GetNode().GetStatus()
	}
	hang := m.Hang("chown")
	created, err := s.Operator.Allocations.CreateAllocation(t.Context(), s.request("train", 1))
	require.NoError(t, err)
	id := created.Allocation.Id
	hang.Await()
	require.True(t, m.HasUser(backend.UserFor(id)))
	assert.Equal(t, online, probeNow())
	assert.Equal(t, online, probeNow())
	hang.Lift()
	s.Await(id, active)
	s.Advance(0)
	assert.True(t, m.HasUser(backend.UserFor(id)))

	// This probe lists the account, and ends only after its release.
	s.SetKey("node.probe_timeout_seconds", "300")
	hang = m.Hang("nvidia-smi")
	status := make(chan allotv1.NodeStatus, 1)
	go func() { status <- probeNow() }()
	hang.Await()
	s.Release(s.Operator, id, "")
	hang.Lift()
	assert.Equal(t, online, <-status)
	assert.Empty(t, s.entries("node.orphan_removed"))
}

func TestAnotherDeploymentsTenantHoldsTheNodeAndStays(t *testing.T) {
	s := newSite(t)
	other := &site{Server: allottest.Start(t), t: t}
	other.NewSku("gpu", 1, 0)
	other.org = other.NewOrg("chemistry", funds)
	m := s.enter(sshhost.Start(t, s.NodeKey()+"\n"+other.NodeKey()))
	other.enter(m.Host)
	theirs := other.rent("theirs", 1)

	for range 3 {
		assert.Equal(t, held, s.probe(m).Status)
	}
	assert.Contains(t, s.node(m.id).StatusDetail, theirs.Nodes[0].User)
	assert.True(t, m.HasUser(theirs.Nodes[0].User))

	other.Release(other.Operator, theirs.Id, "")
	assert.Equal(t, online, s.probe(m).Status)
}
