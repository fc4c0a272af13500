package allocation

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/admission"
	"github.com/allot-cloud/allot/controlplane/internal/allocation/allocationdb"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/event"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/fleet"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/job"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// queueJob is a pass over one SKU's queue. A queue that is not empty always has one scheduled.
var queueJob = job.Kind{Name: "allocation.queue", Queue: job.Database}

// readLine reads a SKU's queue as it would be once the allocation releasedID, if any, is gone.
func readLine(ctx context.Context, tx *store.Tx, skuID, releasedID string) (line, error) {
	regions, err := fleet.Regions(ctx, tx, skuID, releasedID)
	if err != nil {
		return line{}, err
	}
	var waiters []waiter
	err = tx.AcrossOrgs("read a queue for nodes", func() error {
		waiters, err = allocationdb.New(tx).Queue(ctx, skuID)
		return err
	})
	return newLine(slices.DeleteFunc(waiters, func(w waiter) bool { return w.ID == releasedID }), regions), err
}

// lines remembers the queues that one transaction has read, by SKU.
type lines map[string]line

// position returns an allocation's place in its queue, or 0 if it is in none.
func (known lines) position(ctx context.Context, tx *store.Tx, a allocationdb.Allocation) (_ int32, err error) {
	if a.QueueTicket == nil {
		return 0, nil
	}
	if _, read := known[a.SkuID]; !read {
		known[a.SkuID], err = readLine(ctx, tx, a.SkuID, "")
	}
	return known[a.SkuID].position(a.ID, a.Region), err
}

// offer says where a new request would go, and how many more nodes it would find free but for the queue.
func (l line) offer(r request) (p fleet.Placement, kept int32) {
	_, left := l.deal()
	p = fleet.Place(left, r.Region, r.NodeCount)
	if r.WaitForCapacity && p.FreeNodes < r.NodeCount {
		// Which region it gets, if it names none, is not known until its turn.
		p.Region = r.Region
	}
	if p.FreeNodes < r.NodeCount {
		kept = fleet.Place(l.regions, r.Region, r.NodeCount).FreeNodes - p.FreeNodes
	}
	return p, kept
}

// queueWarnings is what stands in for the refusal of a request that would rather wait.
func queueWarnings(r request, c *admission.Capacity) []*allotv1.Denial {
	if !r.WaitForCapacity || c.FreeNodes >= r.NodeCount {
		return nil
	}
	return []*allotv1.Denial{{
		Reason: string(fault.NoCapacity), Rule: "capacity",
		Message: fmt.Sprintf("Free nodes of %s number %d, and %q needs %d. It waits in the queue, unbilled, and is admitted again at its turn.",
			r.SKU, c.FreeNodes, r.Name, r.NodeCount),
		Metadata: map[string]string{"sku": r.SKU, "region": r.Region, "free": fmt.Sprint(c.FreeNodes), "requested": fmt.Sprint(r.NodeCount)},
	}}
}

// enqueue records a new allocation, at the back of its lane.
func (e *edit) enqueue(ctx context.Context) error {
	ticket, err := allocationdb.New(e.tx).NextTicket(ctx)
	if err != nil {
		return err
	}
	e.QueueTicket, e.StateDetail = &ticket, "It waits for free nodes, and is not billed."
	if err := e.record(ctx, entered(requested), ""); err != nil || store.Rehearsing(ctx) {
		return err
	}
	return job.Schedule(ctx, e.tx.Tx, queueJob, e.SkuID, e.tx.Now())
}

// wakeQueues has every queue looked at, once tx commits.
func wakeQueues(ctx context.Context, tx *change.Tx) error {
	if store.Rehearsing(ctx) {
		return nil
	}
	// Moving the timers would miss a queue whose pass is under way, and has yet to set the next.
	return tx.AcrossOrgs("wake the queues for nodes", func() error {
		skuIDs, err := allocationdb.New(tx).QueuedSkus(ctx)
		for _, id := range skuIDs {
			err = cmp.Or(err, job.Schedule(ctx, tx.Tx, queueJob, id, tx.Now()))
		}
		return err
	})
}

// followFleet wakes the queues whatever has happened to a node or a SKU. Even the
// loss of a node can free others, that were kept for a cluster which no longer fits.
func followFleet(ctx context.Context, tx *change.Tx, e event.Event) error {
	if kind := ids.KindOf(e.TargetID); kind != ids.Node && kind != ids.SKU {
		return nil
	}
	return wakeQueues(ctx, tx)
}

// passQueue serves those whose turn it is, one transaction for each.
func (s *Service) passQueue(ctx context.Context, skuID string) error {
	for {
		var next *waiter
		err := s.Writer.Do(ctx, func(tx *change.Tx) (err error) {
			next, err = nextInLine(ctx, tx, skuID)
			return err
		})
		if err != nil || next == nil {
			return err
		}
		if err := s.takeTurn(ctx, *next); err != nil {
			return err
		}
	}
}

// nextInLine returns whom to serve, if anyone, and sees to it that another pass follows.
func nextInLine(ctx context.Context, tx *change.Tx, skuID string) (*waiter, error) {
	l, err := readLine(ctx, tx.Tx, skuID, "")
	if err != nil || len(l.waiters)+len(l.stuck) == 0 {
		return nil, err
	}
	keys, err := policy.Load(ctx, tx.Tx, policy.Subject{})
	if err != nil {
		return nil, err
	}
	if err := job.Ensure(ctx, tx.Tx, queueJob, skuID, tx.Now().Add(keys.Duration(policy.QueuePassSeconds, time.Second))); err != nil {
		return nil, err
	}
	if turns, _ := l.deal(); len(turns) > 0 {
		return &turns[0].waiter, nil
	}
	// Those who wait for a SKU that was deleted get their turn, to be refused.
	sku, err := allocationdb.New(tx).Sku(ctx, skuID)
	if err != nil || sku.DeletedAt == nil || len(l.stuck) == 0 {
		return nil, err
	}
	return &l.stuck[0], nil
}
