package fleet

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/backend"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/job"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

const (
	orphanRemoved       change.Action = "node.orphan_removed"
	orphanHomeDiscarded change.Action = "node.orphan_home_discarded"
)

// The target of these jobs is NODE_ID/USER.
var (
	removeOrphanJob  = job.Kind{Name: "node.remove_orphan", Queue: job.Nodes}
	discardOrphanJob = job.Kind{Name: "node.discard_orphan_home", Queue: job.Nodes}
)

// removeOrphan releases the account as if by force. If that fails, the next probe asks for it again.
// No account's name is used twice, so an orphan stays one however late this runs.
func (f *Fleet) removeOrphan(ctx context.Context, target string) error {
	o, err := f.findOrphan(ctx, target)
	if err != nil || o.machine.Deleted || !policy.RemoveOrphans.In(o.keys) {
		return err
	}
	retention := o.keys.Duration(policy.HomeRetentionHours, time.Hour)
	failure := o.visit(ctx, func(ctx context.Context, b backend.Backend) error {
		return b.Release(ctx, o.machine.Node, o.user, retention > 0)
	})
	return unlessDeleted(f.Writer.Do(ctx, func(tx *change.Tx) error {
		n, err := lockNode(ctx, tx, o.machine.ID)
		if err != nil {
			return err
		}
		before, row := showNode(n), n.Node
		if failure != nil {
			row.StrayError = plainText(failure.Error())
			_, err := saveNode(ctx, tx, row)
			return err
		}
		row.StrayUsers = without(row.StrayUsers, o.user)
		after, err := saveNode(ctx, tx, row)
		if err != nil {
			return err
		}
		tx.Record(change.Change{Action: orphanRemoved, TargetID: row.ID, Before: before, After: after, Reason: o.user + " belonged to no allocation."})
		recordStatus(tx, before, after)
		if retention == 0 {
			return nil
		}
		return job.Schedule(ctx, tx.Tx, discardOrphanJob, target, tx.Now().Add(retention))
	}))
}

// discardOrphanHome keeps trying for as long as the node is in the fleet.
func (f *Fleet) discardOrphanHome(ctx context.Context, target string) error {
	o, err := f.findOrphan(ctx, target)
	if err != nil {
		return err
	}
	failure := o.visit(ctx, func(ctx context.Context, b backend.Backend) error { return b.DiscardHome(ctx, o.machine.Node, o.user) })
	return f.Writer.Do(ctx, func(tx *change.Tx) error {
		switch {
		case failure == nil:
			tx.Record(change.Change{Action: orphanHomeDiscarded, TargetID: o.machine.ID, Reason: "The retention of the home of " + o.user + " ended."})
		case !o.machine.Deleted:
			return job.Schedule(ctx, tx.Tx, discardOrphanJob, target, tx.Now().Add(o.keys.Duration(policy.ProbeIntervalSeconds, time.Second)))
		}
		return nil
	})
}

type orphan struct {
	machine Machine
	user    string
	keys    policy.Values
}

func (f *Fleet) findOrphan(ctx context.Context, target string) (orphan, error) {
	nodeID, user, _ := strings.Cut(target, "/")
	machines, err := store.Read(ctx, f.Writer.DB, func(tx *store.Tx) ([]Machine, error) { return f.Machines(ctx, tx, []string{nodeID}) })
	if len(machines) == 0 {
		return orphan{}, cmp.Or(err, fmt.Errorf("there is no node %s", nodeID))
	}
	keys, err := f.Keys.For(ctx, policy.Subject{})
	return orphan{machines[0], user, keys}, err
}

func (o orphan) visit(ctx context.Context, do func(context.Context, backend.Backend) error) error {
	b, err := o.machine.Backend()
	if err != nil {
		return err
	}
	limited, cancel := context.WithTimeout(ctx, o.keys.Duration(policy.ReleaseTimeoutSeconds, time.Second))
	defer cancel()
	return do(limited, b)
}
