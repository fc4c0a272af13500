package fleet

import (
	"cmp"
	"context"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/fleet/fleetdb"
	"github.com/allot-cloud/allot/controlplane/internal/job"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// The steps of a drain. The After of each is the node, which names its allocation if it has one.
const (
	NodeDraining  change.Action = "node.draining"
	NodeUndrained change.Action = "node.undrained"
	// DrainExpired says that the deadline has passed with the node still claimed.
	DrainExpired change.Action = "node.drain_expired"
	nodeDrained  change.Action = "node.drained"
)

var drainJob = job.Kind{Name: "node.expire_drain", Queue: job.Database}

// DrainNode stops offering a node, and sets or replaces the deadline for its tenant.
func (f *Fleet) DrainNode(ctx context.Context, req *allotv1.DrainNodeRequest) (*allotv1.DrainNodeResponse, error) {
	return change.Reply(ctx, f.Writer, func(tx *change.Tx) (*allotv1.DrainNodeResponse, error) {
		deadline, err := deadlineOf(req, tx.Now())
		if err != nil {
			return nil, err
		}
		n, err := lockNode(ctx, tx, req.Id)
		if err != nil {
			return nil, err
		}
		row := n.Node
		row.DrainingSince, row.DrainDeadline, row.DrainReason = cmp.Or(row.DrainingSince, new(tx.Now())), deadline, req.Reason
		shown, err := saveDrain(ctx, tx, NodeDraining, n, row, req.Reason)
		if shown.GetDrained() && n.Node.DrainingSince == nil {
			tx.Record(change.Change{Action: nodeDrained, TargetID: row.ID, After: shown})
		}
		return &allotv1.DrainNodeResponse{Node: shown}, err
	})
}

// UndrainNode ends a drain, if the node has one.
func (f *Fleet) UndrainNode(ctx context.Context, req *allotv1.UndrainNodeRequest) (*allotv1.UndrainNodeResponse, error) {
	return change.Reply(ctx, f.Writer, func(tx *change.Tx) (*allotv1.UndrainNodeResponse, error) {
		n, err := lockNode(ctx, tx, req.Id)
		if err != nil {
			return nil, err
		}
		row := n.Node
		row.DrainingSince, row.DrainDeadline, row.DrainReason = nil, nil, ""
		shown, err := saveDrain(ctx, tx, NodeUndrained, n, row, req.Reason)
		return &allotv1.UndrainNodeResponse{Node: shown}, err
	})
}

// deadlineOf refuses a time that has passed: a slip in a date must not end a tenant's work.
func deadlineOf(req *allotv1.DrainNodeRequest, now time.Time) (*time.Time, error) {
	switch {
	case req.Deadline != nil && req.WithinSeconds != nil:
		return nil, fault.Invalid("deadline", "and within_seconds are both given; give one")
	case req.WithinSeconds != nil:
		return new(now.Add(time.Duration(*req.WithinSeconds) * time.Second)), nil
	case req.Deadline == nil:
		return nil, nil
	case req.Deadline.AsTime().Before(now):
		return nil, fault.Invalid("deadline", "has passed, as it is %s. Give a later one, or within_seconds 0 to release at once", now.UTC().Format(time.RFC3339))
	}
	return new(req.Deadline.AsTime().Truncate(time.Microsecond)), nil
}

func saveDrain(ctx context.Context, tx *change.Tx, action change.Action, old node, row fleetdb.Node, reason string) (*allotv1.Node, error) {
	shown, err := saveNode(ctx, tx, row)
	if err != nil {
		return nil, err
	}
	tx.Record(change.Change{Action: action, TargetID: row.ID, Before: showNode(old), After: shown, Reason: reason})
	return shown, job.Schedule(ctx, tx.Tx, drainJob, row.ID, store.Value(row.DrainDeadline))
}

func (f *Fleet) expireDrain(ctx context.Context, id string) error {
	return unlessDeleted(f.Writer.Do(ctx, func(tx *change.Tx) error {
		n, err := lockNode(ctx, tx, id)
		switch deadline := n.Node.DrainDeadline; {
		case err != nil, deadline == nil, n.NodeState.AllocationID == "":
			return err
		case deadline.After(tx.Now()):
			// It was put off, or the replica that rang the timer has a clock that is ahead.
			return job.Schedule(ctx, tx.Tx, drainJob, id, *deadline)
		}
		tx.Record(change.Change{Action: DrainExpired, TargetID: id, After: showNode(n), Reason: n.Node.DrainReason})
		return nil
	}))
}

// noteIfDrained records the end of the wait for a node that has just lost its claim.
func noteIfDrained(ctx context.Context, tx *change.Tx, nodeID string) error {
	n, found, err := store.Found(fleetdb.New(tx).GetNode(ctx, nodeID))
	if found && n.Node.DrainingSince != nil {
		tx.Record(change.Change{Action: nodeDrained, TargetID: nodeID, After: showNode(n)})
	}
	return err
}

// ShowDrain returns the drain that a node's columns describe, or nil.
func ShowDrain(since, deadline *time.Time, reason string) *allotv1.Drain {
	if since == nil {
		return nil
	}
	return &allotv1.Drain{StartedAt: timestamppb.New(*since), Deadline: rpc.Timestamp(deadline), Reason: reason}
}
