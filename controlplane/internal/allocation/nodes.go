package allocation

import (
	"context"
	"strings"
	"time"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/allocation/allocationdb"
	"github.com/allot-cloud/allot/controlplane/internal/billing"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fleet"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// What happens to an allocation because of its nodes.
const (
	BillingPaused  change.Action = "allocation.billing_paused"
	BillingResumed change.Action = "allocation.billing_resumed"
	Draining       change.Action = "allocation.draining"
	DrainCancelled change.Action = "allocation.drain_cancelled"
)

// followNodes registers the reactions to outages and drains.
func (s *Service) followNodes() {
	w := s.Writer
	w.On(s.followStatus, fleet.NodeStatusChanged)
	w.On(s.retryRelease, fleet.NodeStatusChanged)
	w.On(s.checkNodesOfActive, Began)
	w.On(s.relay(BillingPaused), billing.RentPaused)
	w.On(s.relay(BillingResumed), billing.RentResumed)
	w.On(s.followDrain, fleet.NodeDraining, fleet.NodeUndrained)
	w.On(s.releaseDrained, fleet.DrainExpired)
}

// ifLive runs fn on an allocation, locked, if there is one and it is live.
func (s *Service) ifLive(ctx context.Context, tx *change.Tx, id string, fn func(*edit) error) error {
	if id == "" {
		return nil
	}
	e, err := s.lock(ctx, tx, id)
	if err != nil || !isLive(e.State) {
		return err
	}
	return fn(e)
}

func (s *Service) followStatus(ctx context.Context, tx *change.Tx, c change.Change) error {
	return s.ifLive(ctx, tx, c.After.(*allotv1.Node).AllocationId, func(e *edit) error { return e.followOutage(ctx) })
}

// retryRelease is for a node that comes back after its clean-up was given up.
// Its tenant could otherwise log in, unbilled, until someone noticed.
func (s *Service) retryRelease(ctx context.Context, tx *change.Tx, c change.Change) error {
	id := c.After.(*allotv1.Node).AllocationId
	if id == "" || c.Before.(*allotv1.Node).Status != allotv1.NodeStatus_NODE_STATUS_OFFLINE {
		return nil
	}
	e, err := s.lock(ctx, tx, id)
	if err != nil || e.State != releaseFailed {
		return err
	}
	return e.release(ctx, e.ReleaseCause, "")
}

// checkNodesOfActive is for a node that went offline after it took the account, and before billing began.
func (s *Service) checkNodesOfActive(ctx context.Context, tx *change.Tx, c change.Change) error {
	if c.After.(*allotv1.Allocation).OfflineSince == nil {
		return nil
	}
	return s.ifLive(ctx, tx, c.TargetID, func(e *edit) error { return e.followOutage(ctx) })
}

// followOutage rests on all the nodes as they were read under the org's lock, so
// of two that change at once, the later sees the earlier.
func (e *edit) followOutage(ctx context.Context) error {
	var since *time.Time
	if e.shown.OfflineSince != nil {
		since = new(e.shown.OfflineSince.AsTime())
	}
	return e.service.Billing.FollowOutage(ctx, e.tx, e.org, e.ID, since)
}

// relay records a change to an allocation's rent as one to the allocation.
func (s *Service) relay(as change.Action) change.Reaction {
	return func(ctx context.Context, tx *change.Tx, c change.Change) error {
		return s.ifLive(ctx, tx, c.TargetID, func(e *edit) error { return e.record(ctx, as, c.Reason) })
	}
}

func (s *Service) followDrain(ctx context.Context, tx *change.Tx, c change.Change) error {
	node := c.After.(*allotv1.Node)
	if proto.Equal(c.Before.(*allotv1.Node).Drain, node.Drain) {
		return nil
	}
	return s.ifLive(ctx, tx, node.AllocationId, func(e *edit) error {
		// Another node of a cluster may still be draining.
		if drain := e.shown.Drain; drain != nil {
			return e.record(ctx, Draining, drain.Reason)
		}
		return e.record(ctx, DrainCancelled, "")
	})
}

func (s *Service) releaseDrained(ctx context.Context, tx *change.Tx, c change.Change) error {
	return s.ifLive(ctx, tx, c.After.(*allotv1.Node).AllocationId, func(e *edit) error {
		return e.release(ctx, byDrain, strings.TrimSuffix("A node was taken out of service: "+c.Reason, ": "))
	})
}

// addTroubles fills in the outages and the drains of those allocations that are live.
func addTroubles(ctx context.Context, tx *store.Tx, all ...*allotv1.Allocation) error {
	var liveIDs []string
	byID := map[string]*allotv1.Allocation{}
	for _, a := range all {
		if isLive(rpc.Word(a.State)) {
			liveIDs, byID[a.Id] = append(liveIDs, a.Id), a
		}
	}
	if len(liveIDs) == 0 {
		return nil
	}
	nodes, err := allocationdb.New(tx).NodeTroubles(ctx, liveIDs)
	for _, n := range nodes {
		a := byID[n.AllocationID]
		if a.Drain == nil {
			a.Drain = fleet.ShowDrain(n.DrainingSince, n.DrainDeadline, n.DrainReason)
		}
		if n.OfflineSince != nil && (a.OfflineSince == nil || n.OfflineSince.Before(a.OfflineSince.AsTime())) {
			a.OfflineSince = timestamppb.New(*n.OfflineSince)
		}
		if len(n.PausedAt) > len(n.ResumedAt) {
			a.BillingPausedAt = timestamppb.New(n.PausedAt[len(n.ResumedAt)])
		}
	}
	return err
}
