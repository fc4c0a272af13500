package allocation

import (
	"cmp"
	"slices"

	"github.com/allot-cloud/allot/controlplane/internal/allocation/allocationdb"
	"github.com/allot-cloud/allot/controlplane/internal/fleet"
)

// A waiter is a request in a SKU's queue.
type waiter = allocationdb.QueueRow

// A lane is one org's requests for one region, or for any. Lanes take turns in the
// order of their oldest request's ticket, and one that is served draws new tickets.
// So nothing that comes later passes a request at the front of its lane.
type lane struct{ orgID, region string }

// A line is a SKU's queue, in order, beside the nodes that it waits for.
type line struct {
	waiters []waiter
	// stuck ask for more nodes than are in service. They keep their tickets, and hold no one up.
	stuck   []waiter
	regions []fleet.Placement
}

func newLine(oldestFirst []waiter, regions []fleet.Placement) line {
	l := line{regions: regions}
	type place struct{ round, ticket int64 }
	last, places := map[lane]place{}, map[string]place{}
	for _, w := range oldestFirst {
		if len(bigEnough(regions, w)) == 0 {
			l.stuck = append(l.stuck, w)
			continue
		}
		own := lane{w.OrgID, w.Region}
		last[own] = place{last[own].round + 1, cmp.Or(last[own].ticket, w.Ticket)}
		l.waiters, places[w.ID] = append(l.waiters, w), last[own]
	}
	slices.SortFunc(l.waiters, func(a, b waiter) int {
		return cmp.Or(cmp.Compare(places[a.ID].round, places[b.ID].round), cmp.Compare(places[a.ID].ticket, places[b.ID].ticket))
	})
	return l
}

// couldServe reports whether a region would serve w if all its nodes were free.
func couldServe(p fleet.Placement, w waiter) bool {
	return p.NodesInService >= w.NodeCount && (w.Region == "" || w.Region == p.Region)
}

func bigEnough(regions []fleet.Placement, w waiter) []fleet.Placement {
	return slices.DeleteFunc(slices.Clone(regions), func(p fleet.Placement) bool { return !couldServe(p, w) })
}

// A turn is a waiter for whom there is room now.
type turn struct {
	waiter
	placement fleet.Placement
}

// deal goes down the line, and returns whose turn it is and what is left for
// newcomers. A waiter who doesn't fit yet keeps the free nodes of every region that
// could serve it: smaller requests would take each node as it is freed, and the
// region that comes nearest may be held by someone who never leaves.
func (l line) deal() (turns []turn, left []fleet.Placement) {
	left = slices.Clone(l.regions)
	for _, w := range l.waiters {
		p := fleet.Place(bigEnough(left, w), w.Region, w.NodeCount)
		fits := p.FreeNodes >= w.NodeCount
		if fits {
			turns = append(turns, turn{w, p})
		}
		for i, r := range left {
			if fits && r.Region == p.Region || !fits && couldServe(r, w) {
				left[i].FreeNodes -= min(r.FreeNodes, w.NodeCount)
			}
		}
	}
	return turns, left
}

// position counts, from 1, the waiters up to this one that could get the same nodes.
func (l line) position(id, region string) (n int32) {
	for _, w := range slices.Concat(l.waiters, l.stuck) {
		if region == "" || w.Region == "" || w.Region == region {
			n++
		}
		if w.ID == id {
			break
		}
	}
	return n
}
