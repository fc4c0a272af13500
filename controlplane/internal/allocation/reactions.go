package allocation

import (
	"context"
	"slices"

	"github.com/allot-cloud/allot/controlplane/internal/allocation/allocationdb"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// releaseUnfunded releases everything that an org had when its money ran out.
// After an outage that may be long ago, and a later allowance may have admitted more.
func (s *Service) releaseUnfunded(ctx context.Context, tx *change.Tx, c change.Change) error {
	cutoff := c.Before.(*allotv1.Balance).CutoffAt.AsTime()
	return s.eachLive(ctx, tx, c.OrgID, func(e *edit) error {
		if e.CreatedAt.After(cutoff) {
			return nil
		}
		return e.release(ctx, byFunds, c.Reason)
	})
}

// followSuspension does to an org's allocations what its status and org.suspend_action call for.
func (s *Service) followSuspension(ctx context.Context, tx *change.Tx, c change.Change) error {
	return s.eachLive(ctx, tx, c.OrgID, func(e *edit) error {
		keys, err := e.keys(ctx)
		switch {
		// A deletion suspends too, and is about to be refused for this allocation.
		case err != nil, e.org.Status == org.StatusArchived:
			return err
		case e.org.Status != org.StatusSuspended:
			return e.setLocked(ctx, false, unlocked, c.Reason)
		case policy.SuspendAction.In(keys) == policy.SuspendRelease:
			return e.release(ctx, bySuspension, "The org was suspended: "+c.Reason)
		}
		return e.setLocked(ctx, true, locked, c.Reason)
	})
}

func (e *edit) setLocked(ctx context.Context, to bool, action change.Action, reason string) error {
	e.Locked = to
	if err := e.revise(ctx); err != nil {
		return err
	}
	if err := e.startIfDue(ctx); err != nil {
		return err
	}
	return e.record(ctx, action, reason)
}

func (s *Service) eachLive(ctx context.Context, tx *change.Tx, orgID string, fn func(*edit) error) error {
	rows, err := allocationdb.New(tx).InStates(ctx, allocationdb.InStatesParams{OrgID: orgID, States: live})
	if err != nil {
		return err
	}
	for _, row := range rows {
		e, err := s.lock(ctx, tx, row.ID)
		if err != nil {
			return err
		}
		if err := fn(e); err != nil {
			return err
		}
	}
	return nil
}

// refuseArchive keeps an org for as long as anything of its own may be on a node.
func refuseArchive(ctx context.Context, tx *change.Tx, c change.Change) error {
	states := append([]string{releasing, releaseFailed}, live...)
	rows, err := allocationdb.New(tx).InStates(ctx, allocationdb.InStatesParams{OrgID: c.OrgID, States: states})
	if err != nil || len(rows) == 0 {
		return err
	}
	stuck := slices.IndexFunc(rows, func(row allocationdb.InStatesRow) bool { return row.State != releasing })
	example, next := rows[0], "They are being released; try again shortly."
	if stuck >= 0 {
		example, next = rows[stuck], "Release them first."
	}
	return fault.New(fault.InUse, "Org %s still has allocations (%d), such as %s, which is %s. %s", c.After.(*allotv1.Org).Slug, len(rows), example.ID, example.State, next).
		With("allocations", len(rows)).With("id", example.ID).With("settling", stuck < 0)
}

// refuseProjectDeletion keeps a project for as long as rent may be booked to it.
func refuseProjectDeletion(ctx context.Context, tx *change.Tx, c change.Change) error {
	inUse, err := allocationdb.New(tx).LiveInProject(ctx, c.TargetID)
	if err != nil || len(inUse) == 0 {
		return err
	}
	return fault.New(fault.InUse, "Project %q still has live allocations (%d), such as %s. Release them, or move them to another project, first.",
		c.Before.(*allotv1.Project).Name, len(inUse), inUse[0]).With("allocations", len(inUse)).With("id", inUse[0])
}

// giveUpNode lets go of a node that was deleted by force, with its clean-up unverified.
func (s *Service) giveUpNode(ctx context.Context, tx *change.Tx, c change.Change) error {
	id := c.Before.(*allotv1.Node).AllocationId
	if id == "" {
		return nil
	}
	e, err := s.lock(ctx, tx, id)
	if err != nil {
		return err
	}
	// The clean-up may have succeeded while this waited for the org.
	occupied, err := allocationdb.New(tx).OccupiedNodes(ctx, id)
	if err != nil || !slices.Contains(occupied, c.TargetID) {
		return err
	}
	return e.vacate(ctx, c.TargetID, false, "An operator gave up a node whose clean-up had failed. Files may remain on that machine.")
}
