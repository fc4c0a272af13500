package fleet_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/allottest"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func (s *site) drain(req *allotv1.DrainNodeRequest) *allotv1.Node {
	s.t.Helper()
	resp, err := s.Operator.Nodes.DrainNode(s.t.Context(), req)
	require.NoError(s.t, err)
	return resp.Node
}

func (s *site) undrain(id string) {
	s.t.Helper()
	_, err := s.Operator.Nodes.UndrainNode(s.t.Context(), &allotv1.UndrainNodeRequest{Id: id})
	require.NoError(s.t, err)
}

func TestADrainTellsTheTenantAndReleasesAtItsDeadline(t *testing.T) {
	s := newSite(t)
	m := s.addMachine()
	ada := s.NewUser("ada@example.org")
	s.AddMember(s.org.Id, ada, "developer")
	a := s.Allocate(ada.Client, s.request("train", 1))

	assert.False(t, s.drain(&allotv1.DrainNodeRequest{Id: m.id, WithinSeconds: new(int64(3600)), Reason: "new drivers"}).Drained)
	assert.Equal(t, s.Now().Add(time.Hour), s.Allocation(a.Id).Drain.Deadline.AsTime())
	s.Advance(time.Hour - time.Second)
	assert.Contains(t, s.Mail("ada@example.org"), "new drivers")
	assert.Equal(t, active, s.Allocation(a.Id).State)

	s.Advance(time.Second)
	gone := s.Await(a.Id, released)
	assert.Equal(t, allotv1.ReleaseCause_RELEASE_CAUSE_DRAIN, gone.ReleaseCause)
	assert.Contains(t, gone.ReleaseReason, "new drivers")
	assert.Contains(t, m.Run("ls /home/.allot"), a.Nodes[0].User)
	assert.True(t, s.node(m.id).Drained)
	assert.Len(t, s.entries("node.drained"), 1)

	// As an apply of a configuration that says cordoned = false would.
	assert.False(t, s.node(m.id).Cordoned)
	_, err := s.Operator.Nodes.UpdateNode(t.Context(), &allotv1.UpdateNodeRequest{Id: m.id, Cordoned: new(false)})
	require.NoError(t, err)
	_, err = s.Operator.Allocations.CreateAllocation(t.Context(), s.request("again", 1))
	allottest.Refused(t, err, "NO_CAPACITY")

	s.undrain(m.id)
	assert.Equal(t, 1, s.FreeNodes("gpu"))
}

func TestADrainCanBePutOffAndUndone(t *testing.T) {
	s := newSite(t)
	s.NewSku("demo", 1, 2)
	a := s.Allocate(s.Operator, &allotv1.CreateAllocationRequest{OrgId: s.org.Id, Name: "cluster", Sku: "demo", NodeCount: new(int32(2))})
	list, err := s.Operator.Nodes.ListNodes(t.Context(), &allotv1.ListNodesRequest{})
	require.NoError(t, err)
	first, second := list.Nodes[0].Id, list.Nodes[1].Id

	_, err = s.Operator.Nodes.DrainNode(t.Context(), &allotv1.DrainNodeRequest{Id: first, Deadline: timestamppb.New(s.Now().Add(-time.Second))})
	assert.Equal(t, "deadline", allottest.Refused(t, err, "INVALID_ARGUMENT").Metadata["field"])

	s.drain(&allotv1.DrainNodeRequest{Id: first, Deadline: timestamppb.New(s.Now().Add(time.Hour))})
	s.drain(&allotv1.DrainNodeRequest{Id: first})
	s.drain(&allotv1.DrainNodeRequest{Id: second, WithinSeconds: new(int64(3 * 3600))})
	s.Advance(2 * time.Hour)
	assert.Equal(t, s.Now().Add(time.Hour), s.Allocation(a.Id).Drain.Deadline.AsTime())

	s.undrain(second)
	assert.Empty(t, s.entries("allocation.drain_cancelled"), "its other node is still draining")
	s.undrain(first)
	s.undrain(first)
	assert.Len(t, s.entries("allocation.drain_cancelled"), 1)
	s.Advance(2 * time.Hour)
	assert.Equal(t, active, s.Allocation(a.Id).State)
	assert.Nil(t, s.Allocation(a.Id).Drain)
}
