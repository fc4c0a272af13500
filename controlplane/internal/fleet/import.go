package fleet

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"

	"connectrpc.com/connect"
	"golang.org/x/sync/errgroup"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// errUndo rolls back an import that is a dry run, or has met a problem.
var errUndo = errors.New("the import is not to be kept")

// ImportNodes checks every row, probes the new machines, and adds them in one transaction.
// A stage reports all the problems that it finds, and the next begins only if there are none.
func (f *Fleet) ImportNodes(ctx context.Context, req *allotv1.ImportNodesRequest, stream *connect.ServerStream[allotv1.ImportNodesResponse]) error {
	batch := newBatch(req.Rows)
	_, err := store.Read(ctx, f.Writer.DB, func(tx *store.Tx) (struct{}, error) { return struct{}{}, f.checkBatch(ctx, tx, batch) })
	if err == nil && len(batch.problems) == 0 {
		err = f.probeBatch(ctx, batch, stream.Send)
	}
	if err != nil {
		return err
	}
	result, err := f.addBatch(ctx, batch, req.DryRun)
	if err != nil {
		return err
	}
	if err := stream.Send(result); err != nil || len(batch.problems) == 0 {
		return err
	}
	first := batch.problems[0]
	return fault.New(fault.InvalidArgument, "No node was added. Mend the problems (%d), such as that of row %d in column %s, and import again.", len(batch.problems), first.Row, first.Column).
		With("problems", len(batch.problems)).With("row", first.Row).With("column", first.Column)
}

func (f *Fleet) probeBatch(ctx context.Context, b *batch, send func(*allotv1.ImportNodesResponse) error) error {
	keys, err := f.Keys.For(ctx, policy.Subject{})
	if err != nil {
		return err
	}
	fresh := b.fresh()
	var (
		sending sync.Mutex
		probed  int32
	)
	group, probing := errgroup.WithContext(ctx)
	group.SetLimit(int(policy.ProbeWorkers.In(keys)))
	for _, e := range fresh {
		group.Go(func() error {
			if e.probed = f.look(probing, e.draft, keys); probing.Err() != nil {
				return probing.Err()
			}
			sending.Lock()
			defer sending.Unlock()
			probed++
			return send(&allotv1.ImportNodesResponse{Probed: probed, Total: int32(len(fresh))})
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	for _, e := range fresh {
		if err := b.blame(e, e.probed.refusal(f.NodeKey)); err != nil {
			return err
		}
		if id := e.probed.report.MachineID; id != "" {
			b.isFirst(e, "host", "machine "+id, "is the machine of row %d, by another address. A machine can be only one node")
		}
	}
	return nil
}

// addBatch takes the way of CreateNode for each new row, so a dry run meets whatever a real one would.
func (f *Fleet) addBatch(ctx context.Context, b *batch, dryRun bool) (*allotv1.ImportNodesResponse, error) {
	fresh := b.fresh()
	if len(fresh) == 0 || len(b.problems) > 0 {
		return b.result(), nil
	}
	// SKUs are locked in one order, so that two imports can't deadlock on them.
	slices.SortStableFunc(fresh, func(x, y *entry) int { return cmp.Compare(x.Sku, y.Sku) })
	result, err := change.Reply(ctx, f.Writer, func(tx *change.Tx) (_ *allotv1.ImportNodesResponse, err error) {
		b.problems = nil
		for _, e := range fresh {
			e.node, err = f.addNode(ctx, tx, e.draft, e.Sku, e.probed)
			if err := b.blame(e, err); err != nil {
				return nil, err
			}
			if dryRun && e.node != nil {
				e.node.Id = ""
			}
		}
		if dryRun || len(b.problems) > 0 {
			return nil, errUndo
		}
		return b.result(), nil
	})
	if errors.Is(err, errUndo) {
		return b.result(), nil
	}
	return result, err
}
