package allocation

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"connectrpc.com/connect"

	"github.com/allot-cloud/allot/controlplane/internal/allocation/allocationdb"
	"github.com/allot-cloud/allot/controlplane/internal/backend"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/fleet"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const homeRequested change.Action = "allocation.home_requested"

const homePartBytes = 64 << 10

// DownloadHome streams a kept home folder. It is audited before the first byte.
func (s *Service) DownloadHome(ctx context.Context, req *allotv1.DownloadHomeRequest, stream *connect.ServerStream[allotv1.DownloadHomeResponse]) error {
	var machine fleet.Machine
	var keys policy.Values
	running := s.downloads.add(req.AllocationId, 1)
	defer s.downloads.add(req.AllocationId, -1)
	err := s.change(ctx, req.AllocationId, func(e *edit) (err error) {
		if machine, err = e.keeperOfHome(ctx, req.Node); err != nil {
			return err
		}
		if keys, err = e.keys(ctx); err != nil {
			return err
		}
		if limit := policy.HomeDownloadsAtOnce.In(keys); running > limit {
			return fault.New(fault.QuotaExceeded, "Allocation %q may have %d downloads under way. Wait for one to finish.", e.Name, limit)
		}
		e.tx.Record(change.Change{Action: homeRequested, OrgID: e.OrgID, TargetID: e.ID, After: e.shown, Reason: fmt.Sprintf("Node %d.", req.Node)})
		return nil
	})
	if err != nil {
		return err
	}
	limited, cancel := context.WithTimeout(ctx, keys.Duration(policy.HomeDownloadHours, time.Hour))
	defer cancel()
	if err = archiveHome(limited, machine, req.AllocationId, homeParts{stream}); err == nil || ctx.Err() != nil {
		return err
	}
	s.Log.WarnContext(ctx, "a kept home was not downloaded", "node", machine.Name, "allocation", req.AllocationId, "request_id", rpc.CallOf(ctx).ID, "error", err)
	switch {
	case errors.Is(err, backend.ErrNoHome):
		return fault.New(fault.NotFound, "The home folder is no longer on its node. Ask an operator whether a backup has it.")
	case limited.Err() != nil:
		return fault.New(fault.DeadlineExceeded, "The download took longer than %s allows. Ask an operator to raise it.", policy.HomeDownloadHours.Key)
	}
	return fault.New(fault.NodeUnreachable, "The archive is not whole. %s Try again before the home's retention ends.", results{{err: err}}.cause())
}

// keeperOfHome returns the node that keeps the home of one place in the allocation.
func (e *edit) keeperOfHome(ctx context.Context, place int32) (none fleet.Machine, _ error) {
	switch {
	case place >= e.NodeCount:
		return none, fault.Invalid("node", "is %d, and the nodes of allocation %q count from 0 to %d; give one of those", place, e.Name, e.NodeCount-1)
	case isLive(e.State):
		return none, fault.New(fault.InvalidStateTransition, "Allocation %q is %s, so its home folder is still in use. Copy from it with allot cp.", e.Name, e.State).
			With("from", e.State)
	case !e.KeepHome:
		return none, fault.New(fault.NotFound, "Allocation %q has no kept home folder. One is kept only when an active allocation is released without its org's asking.", e.Name)
	}
	nodeID, kept, err := store.Found(allocationdb.New(e.tx).NodeWithHomeAt(ctx, allocationdb.NodeWithHomeAtParams{AllocationID: e.ID, Position: place + 1}))
	switch {
	case err != nil:
		return none, err
	case !kept && e.ReleasedAt == nil:
		return none, wrongState(e.Allocation, "its home folder has not been put aside yet")
	case !kept, e.HomeKeptUntil == nil, !e.tx.Now().Before(*e.HomeKeptUntil):
		return none, fault.New(fault.NotFound, "The home folder of allocation %q is gone: its retention has ended, or its node was given up. Ask an operator whether a backup has it.", e.Name)
	}
	machines, err := e.service.Fleet.Machines(ctx, e.tx.Tx, []string{nodeID})
	if err != nil {
		return none, err
	}
	return machines[0], nil
}

func archiveHome(ctx context.Context, m fleet.Machine, allocationID string, w io.Writer) error {
	b, err := m.Backend()
	if err != nil {
		return err
	}
	parts := bufio.NewWriterSize(w, homePartBytes)
	if err := b.ArchiveHome(ctx, m.Node, backend.UserFor(allocationID), parts); err != nil {
		return err
	}
	return parts.Flush()
}

// homeParts sends each write as one message.
type homeParts struct {
	stream *connect.ServerStream[allotv1.DownloadHomeResponse]
}

func (p homeParts) Write(data []byte) (int, error) {
	if err := p.stream.Send(&allotv1.DownloadHomeResponse{Data: data}); err != nil {
		return 0, err
	}
	return len(data), nil
}

// A tally counts the downloads that are under way, by allocation.
type tally struct {
	mu     sync.Mutex
	counts map[string]int64
}

func (t *tally) add(id string, delta int64) (count int64) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.counts == nil {
		t.counts = map[string]int64{}
	}
	if count = t.counts[id] + delta; count == 0 {
		delete(t.counts, id)
	} else {
		t.counts[id] = count
	}
	return count
}
