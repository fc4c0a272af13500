package allocation

import (
	"context"
	"fmt"
	"slices"

	"github.com/allot-cloud/allot/controlplane/internal/allocation/allocationdb"
	"github.com/allot-cloud/allot/controlplane/internal/backend"
	"github.com/allot-cloud/allot/controlplane/internal/fleet"
	"github.com/allot-cloud/allot/controlplane/internal/job"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
)

var cleanJob = job.Kind{Name: "allocation.clean", Queue: job.Nodes}

// clean removes the account from each node, and frees the nodes where that is verified.
func (s *Service) clean(ctx context.Context, id string) error {
	return s.run(ctx, id, step{
		applies: needsCleaning,
		nodes:   (*allocationdb.Queries).OccupiedNodes,
		timeout: policy.ReleaseTimeoutSeconds,
		do: func(ctx context.Context, b backend.Backend, node backend.Node, a allocationdb.Allocation) (backend.Endpoint, error) {
			return backend.Endpoint{}, b.Release(ctx, node, backend.UserFor(a.ID), a.KeepHome)
		},
		conclude: concludeClean,
	})
}

func needsCleaning(a allocationdb.Allocation) bool {
	return a.ReleasedAt == nil && (a.State == releasing || a.State == failed)
}

func concludeClean(ctx context.Context, e *edit, _ allocationdb.Allocation, all results) error {
	occupied, err := allocationdb.New(e.tx).OccupiedNodes(ctx, e.ID)
	if err != nil {
		return err
	}
	// A twin of this job, or an operator, may have dealt with some nodes meanwhile.
	all = slices.DeleteFunc(slices.Clone(all), func(r result) bool { return !slices.Contains(occupied, r.machine.ID) })
	for _, r := range all {
		if r.err != nil {
			err = fleet.HoldBack(ctx, e.tx, r.machine.ID, e.ID, r.err)
		} else {
			err = e.vacate(ctx, r.machine.ID, e.KeepHome, "")
		}
		if err != nil {
			return err
		}
	}
	failures := all.failures()
	if len(failures) == 0 || !needsCleaning(e.Allocation) {
		return nil
	}
	// No one can retry a failed allocation's clean-up, so it never runs out of attempts.
	limit := &policy.ReleaseAttempts
	if e.State == failed {
		limit = nil
	}
	if again, err := e.retry(ctx, cleanJob, limit, failures); again || err != nil {
		return err
	}
	detail := fmt.Sprintf("%s Allot gave up after attempt %d. Billing has stopped. Release it again to retry.", failures.cause(), e.Attempts)
	return e.move(ctx, releaseFailed, detail, failures.cause())
}

// vacate frees one node. With the last, the allocation is done, and detail says how.
func (e *edit) vacate(ctx context.Context, nodeID string, homeKept bool, detail string) error {
	q := allocationdb.New(e.tx)
	if err := q.Vacate(ctx, allocationdb.VacateParams{AllocationID: e.ID, NodeID: nodeID, HomeKept: homeKept}); err != nil {
		return err
	}
	if err := fleet.Unclaim(ctx, e.tx, nodeID, e.ID); err != nil {
		return err
	}
	if err := wakeQueues(ctx, e.tx); err != nil {
		return err
	}
	if homeKept {
		if err := e.scheduleDiscard(ctx); err != nil {
			return err
		}
	}
	occupied, err := q.OccupiedNodes(ctx, e.ID)
	if err != nil {
		return err
	}
	if len(occupied) > 0 {
		return e.save(ctx)
	}
	return e.finish(ctx, detail)
}

func (e *edit) finish(ctx context.Context, detail string) error {
	if e.State == releaseFailed {
		if err := e.move(ctx, releasing, "", e.ReleaseReason); err != nil {
			return err
		}
	}
	if e.ReleasedAt = new(e.tx.Now()); e.State == failed {
		return e.save(ctx)
	}
	return e.move(ctx, released, detail, e.ReleaseReason)
}
