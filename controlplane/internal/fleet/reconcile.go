package fleet

import (
	"context"
	"slices"
	"strings"

	"github.com/allot-cloud/allot/controlplane/internal/backend"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fleet/fleetdb"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

// A stray is an account of any Allot's that is on a node where no allocation put it, or has it
// any more. It holds the node. An orphan is a stray that this deployment made and is done with.

// reconcile sets a node's strays, and has the orphans removed that the probe before found too.
//
// An allocation is stored before its account is made, and is read here after the
// probe. So an account that is being provisioned always has its allocation.
func (p probe) reconcile(ctx context.Context, tx *change.Tx, row *fleetdb.Node) error {
	known := row.StrayUsers
	row.StrayUsers = append(append([]string{}, p.report.Users...), p.report.Foreign...)
	unfinished, err := p.unfinished(ctx, tx, row.StrayUsers)
	if err != nil {
		return err
	}
	orphans := slices.Clone(p.report.Users)
	for _, a := range unfinished {
		if orphans = without(orphans, backend.UserFor(a.ID)); a.Here {
			row.StrayUsers = without(row.StrayUsers, backend.UserFor(a.ID))
		}
	}
	if len(orphans) == 0 {
		row.StrayError = ""
	}
	for _, user := range orphans {
		if slices.Contains(known, user) && policy.RemoveOrphans.In(p.keys) {
			if err := tx.Enqueue(ctx, removeOrphanJob, row.ID+"/"+user); err != nil {
				return err
			}
		}
	}
	return nil
}

// unfinished returns the allocations that own some accounts. One that was released while the probe ran still counts.
func (p probe) unfinished(ctx context.Context, tx *change.Tx, users []string) ([]fleetdb.UnfinishedRow, error) {
	if len(users) == 0 {
		return nil, nil
	}
	q := fleetdb.New(tx)
	n, _, err := store.Found(q.GetNode(ctx, p.of.ID))
	// The usual case is spared a search through all allocations.
	if id := n.NodeState.AllocationID; err != nil || id != "" && slices.Equal(users, []string{backend.UserFor(id)}) {
		return []fleetdb.UnfinishedRow{{ID: id, Here: true}}, err
	}
	return q.Unfinished(ctx, fleetdb.UnfinishedParams{NodeID: p.of.ID, Users: users, Instant: p.began})
}

func without(users []string, user string) []string {
	return slices.DeleteFunc(users, func(u string) bool { return u == user })
}

func strayDetail(row fleetdb.Node) string {
	detail := "an earlier tenant's account is still there: " + strings.Join(row.StrayUsers, " and ")
	if row.StrayError != "" {
		return detail + ". Allot failed to remove it, and will try again: " + row.StrayError
	}
	return detail + ". Allot removes its own orphans, unless node.remove_orphans is off. Release another deployment's account there, or end its processes and delete it with userdel -r"
}
