package fleet_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/internal/sshhost"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	active   = allotv1.AllocationState_ALLOCATION_STATE_ACTIVE
	released = allotv1.AllocationState_ALLOCATION_STATE_RELEASED

	funds = 100_000
	grace = 5 * time.Minute
)

// A site is an org with funds, and real machines of the SKU "gpu", which costs a minor unit a second.
// Within a day, its nodes are probed only when a test asks.
type site struct {
	*allottest.Server
	t   *testing.T
	org *allotv1.Org
}

type machine struct {
	*sshhost.Host
	id string
}

func newSite(t *testing.T) *site {
	t.Helper()
	t.Parallel()
	srv := allottest.Start(t, allottest.WithClockAt(time.Date(2030, time.January, 31, 23, 0, 0, 0, time.UTC)))
	srv.SetKey("node.probe_interval_seconds", "86400")
	srv.SetKey("allocation.min_runway_hours", "0")
	srv.NewSku("gpu", 3600, 0)
	return &site{srv, t, srv.NewOrg("physics", funds)}
}

func (s *site) addMachine() machine { return s.enter(sshhost.Start(s.t, s.NodeKey())) }

func (s *site) enter(host *sshhost.Host) machine {
	s.t.Helper()
	created, err := s.Operator.Nodes.CreateNode(s.t.Context(), &allotv1.CreateNodeRequest{
		Name: fmt.Sprint("box-", host.Port), Sku: "gpu", Region: "hall", Host: host.Host, Port: int32(host.Port),
	})
	require.NoError(s.t, err)
	return machine{host, created.Node.Id}
}

func (s *site) request(name string, nodes int32) *allotv1.CreateAllocationRequest {
	return &allotv1.CreateAllocationRequest{OrgId: s.org.Id, Name: name, Sku: "gpu", NodeCount: &nodes}
}

func (s *site) rent(name string, nodes int32) *allotv1.Allocation {
	s.t.Helper()
	return s.Allocate(s.Operator, s.request(name, nodes))
}

// probe also waits for the work that it brings on.
func (s *site) probe(m machine) *allotv1.Node {
	s.t.Helper()
	_, err := s.Operator.Nodes.ProbeNode(s.t.Context(), &allotv1.ProbeNodeRequest{Id: m.id})
	require.NoError(s.t, err)
	s.Advance(0)
	return s.node(m.id)
}

func (s *site) node(id string) *allotv1.Node {
	s.t.Helper()
	got, err := s.Operator.Nodes.GetNode(s.t.Context(), &allotv1.GetNodeRequest{Id: id})
	require.NoError(s.t, err)
	return got.Node
}

func (s *site) down(m machine) { m.Stop(); s.probe(m) }

func (s *site) up(m machine) { m.Restart(); s.probe(m) }

func (s *site) spent() int64 { return funds - s.Balance(s.org.Id).AvailableMinor }

func (s *site) entries(action string) []*allotv1.AuditEntry {
	return s.Audit(&allotv1.ListAuditEntriesRequest{Action: action})
}

func TestBillingPausesBeyondTheGraceToTheSecond(t *testing.T) {
	for _, window := range []string{"7", "3600"} {
		t.Run("window "+window, func(t *testing.T) {
			s := newSite(t)
			s.SetKey("billing.window_seconds", window)
			m := s.addMachine()
			id := s.rent("train", 1).Id

			s.down(m)
			s.Advance(grace - time.Second)
			s.up(m)
			s.Advance(101 * time.Second)
			assert.EqualValues(t, 400, s.spent(), "an outage within the grace is billed")

			s.down(m)
			began := s.Now()
			s.Advance(2 * time.Hour)
			a := s.Allocation(id)
			assert.Equal(t, active, a.State)
			assert.Equal(t, began, a.OfflineSince.AsTime())
			assert.Equal(t, began.Add(grace), a.BillingPausedAt.AsTime())
			assert.EqualValues(t, 700, a.ChargedMinor)
			assert.Zero(t, s.Balance(s.org.Id).BurnPerHourMinor)
			assert.Nil(t, s.Balance(s.org.Id).CutoffAt)

			s.up(m)
			assert.Nil(t, s.Allocation(id).BillingPausedAt)
			assert.Equal(t, s.Now().Add((funds-700)*time.Second), s.Balance(s.org.Id).CutoffAt.AsTime())
			s.Advance(50 * time.Second)
			assert.EqualValues(t, 750, s.Release(s.Operator, id, "").ChargedMinor)
			assert.Len(t, s.entries("allocation.billing_paused"), 1)
			assert.Len(t, s.entries("allocation.billing_resumed"), 1)
			s.VerifyLedger()

			burn, err := s.Operator.Billing.GetBurn(t.Context(), &allotv1.GetBurnRequest{OrgId: s.org.Id})
			require.NoError(t, err)
			var hours []int64
			for _, hour := range burn.Burn.Hours {
				hours = append(hours, hour.SpentMinor)
			}
			assert.Equal(t, []int64{50, 0, 700}, hours)
			assert.EqualValues(t, 3600, burn.Burn.MinPerHourMinor)
		})
	}
}

func TestAPauseIsOnTimeThoughTheServerIsDown(t *testing.T) {
	s := newSite(t)
	m := s.addMachine()
	id := s.rent("train", 1).Id
	s.Adjust(s.org, 301-funds)
	s.down(m)

	s.Stop()
	s.Skip(3 * time.Hour)
	s.Server = s.Replica()
	s.Advance(0)
	assert.Equal(t, active, s.Allocation(id).State, "the pause came a second before the cut-off")
	assert.EqualValues(t, 1, s.Balance(s.org.Id).AmountMinor)

	s.Adjust(s.org, -1)
	s.Advance(time.Hour)
	assert.Equal(t, active, s.Allocation(id).State, "it costs nothing")
	s.up(m)
	gone := s.Await(id, released)
	assert.Equal(t, allotv1.ReleaseCause_RELEASE_CAUSE_FUNDS, gone.ReleaseCause)
	assert.NotNil(t, gone.HomeKeptUntil)
	assert.EqualValues(t, 300, gone.ChargedMinor)
	assert.Zero(t, s.Balance(s.org.Id).AmountMinor)
	s.VerifyLedger()
}

func TestAClusterResumesWhenAllItsNodesAreBack(t *testing.T) {
	s := newSite(t)
	first, second := s.addMachine(), s.addMachine()
	id := s.rent("cluster", 2).Id

	s.down(first)
	s.Advance(4 * time.Minute)
	s.down(second)
	s.up(first)
	s.Advance(10 * time.Minute)
	assert.EqualValues(t, 2*9*60, s.spent(), "each node has a grace of its own")

	s.down(first)
	s.up(second)
	s.Advance(time.Minute)
	assert.NotNil(t, s.Allocation(id).BillingPausedAt)

	first.Restart()
	assert.EqualValues(t, 2*9*60, s.Release(s.Operator, id, "").ChargedMinor, "a release in a pause adds nothing")
	s.VerifyLedger()
}

func TestATTLThatEndsInAnOutageIsEnforcedWhenTheNodeIsBack(t *testing.T) {
	s := newSite(t)
	s.SetKey("allocation.release_attempts", "1")
	m := s.addMachine()
	req := s.request("train", 1)
	req.Ttl = "2h"
	a := s.Allocate(s.Operator, req)

	s.down(m)
	s.Advance(3 * time.Hour)
	s.Await(a.Id, allotv1.AllocationState_ALLOCATION_STATE_RELEASE_FAILED)

	s.up(m)
	gone := s.Await(a.Id, released)
	assert.False(t, m.HasUser(a.Nodes[0].User))
	assert.Equal(t, allotv1.ReleaseCause_RELEASE_CAUSE_EXPIRED, gone.ReleaseCause)
	assert.NotNil(t, gone.HomeKeptUntil)
	assert.EqualValues(t, grace/time.Second, gone.ChargedMinor)
	assert.Equal(t, 1, s.FreeNodes("gpu"))
	s.VerifyLedger()
}

func TestAnOfflineNodeComesBackByItself(t *testing.T) {
	h := newHall(t)
	id := h.add().Id
	h.host.Stop()
	since := h.afterProbe(id).OfflineSince.AsTime()
	assert.Equal(t, since, h.afterProbe(id).OfflineSince.AsTime())

	h.host.Restart()
	node := h.afterProbe(id)
	assert.Equal(t, online, node.Status)
	assert.Nil(t, node.OfflineSince)
}

func TestAHangingNodeKeepsNoOtherWaiting(t *testing.T) {
	s := newSite(t)
	for key, value := range map[string]string{"jobs.probe_workers": "1", "node.quick_probe_seconds": "1", "node.probe_timeout_seconds": "300"} {
		s.SetKey(key, value)
	}
	s.Stop()
	s.Server = s.Replica()
	slow := s.addMachine()
	s.Skip(time.Hour)
	healthy, err := s.Operator.Nodes.CreateNode(t.Context(), &allotv1.CreateNodeRequest{Name: "healthy", Sku: "gpu", Region: "hall", Backend: "demo"})
	require.NoError(t, err)

	hang := slow.Hang("awk")
	s.Skip(23 * time.Hour)
	hang.Await()
	s.Skip(time.Hour)
	require.Eventually(t, func() bool { return s.node(healthy.Node.Id).ProbedAt.AsTime().Equal(s.Now()) },
		time.Minute, 50*time.Millisecond, "the one worker is still waiting for the node that hangs")

	hang.Lift()
	s.Advance(0)
	assert.Equal(t, online, s.node(slow.id).Status)
	assert.Empty(t, s.entries("node.status_changed"), "slow is not offline")
}
