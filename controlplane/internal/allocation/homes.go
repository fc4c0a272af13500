package allocation

import (
	"context"
	"slices"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/allocation/allocationdb"
	"github.com/allot-cloud/allot/controlplane/internal/backend"
	"github.com/allot-cloud/allot/controlplane/internal/job"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
)

var discardJob = job.Kind{Name: "allocation.discard_homes", Queue: job.Nodes}

// scheduleDiscard counts the retention from now, when a home has just been put aside.
func (e *edit) scheduleDiscard(ctx context.Context) error {
	keys, err := e.keys(ctx)
	if err != nil {
		return err
	}
	e.HomeKeptUntil = new(e.tx.Now().Add(keys.Duration(policy.HomeRetentionHours, time.Hour)))
	return job.Schedule(ctx, e.tx.Tx, discardJob, e.ID, *e.HomeKeptUntil)
}

// discardHomes deletes the kept homes. It keeps trying on the fleet's nodes; one
// that was deleted since gets a single attempt.
func (s *Service) discardHomes(ctx context.Context, id string) error {
	return s.run(ctx, id, step{
		applies: func(a allocationdb.Allocation) bool { return a.HomeKeptUntil != nil },
		nodes:   (*allocationdb.Queries).NodesWithHomes,
		timeout: policy.ReleaseTimeoutSeconds,
		do: func(ctx context.Context, b backend.Backend, node backend.Node, a allocationdb.Allocation) (backend.Endpoint, error) {
			return backend.Endpoint{}, b.DiscardHome(ctx, node, backend.UserFor(a.ID))
		},
		conclude: concludeDiscard,
	})
}

func concludeDiscard(ctx context.Context, e *edit, _ allocationdb.Allocation, all results) error {
	q := allocationdb.New(e.tx)
	remains := func(r result) bool { return r.err != nil && !r.machine.Deleted }
	for _, r := range all {
		if err := q.Vacate(ctx, allocationdb.VacateParams{AllocationID: e.ID, NodeID: r.machine.ID, HomeKept: remains(r)}); err != nil {
			return err
		}
	}
	if slices.ContainsFunc(all, remains) {
		keys, err := e.keys(ctx)
		if err != nil {
			return err
		}
		return job.Schedule(ctx, e.tx.Tx, discardJob, e.ID, e.tx.Now().Add(keys.Duration(policy.MaxRetryDelaySeconds, time.Second)))
	}
	// A retried release may have put another home aside meanwhile, with its own date.
	if kept, err := q.NodesWithHomes(ctx, e.ID); err != nil || len(kept) > 0 || e.HomeKeptUntil == nil {
		return err
	}
	if e.HomeKeptUntil = nil; len(all.failures()) > 0 {
		return e.record(ctx, homeAbandoned, "A node was deleted, and could not be cleaned since. The home folder may remain on that machine.")
	}
	return e.record(ctx, homeDiscarded, "")
}
