package fleet

import (
	"context"
	"errors"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/job"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
)

// Each node has a timer for probeJob. Nodes that may hang until the timeout are
// handed on to slowProbeJob, whose workers are apart, so the others never wait behind them.
var (
	probeJob     = job.Kind{Name: "node.probe", Queue: job.Probes}
	slowProbeJob = job.Kind{Name: "node.probe_slowly", Queue: job.SlowProbes}
)

func (f *Fleet) probeQuickly(ctx context.Context, id string) error {
	n, err := f.readNode(ctx, id)
	if err != nil {
		return unlessDeleted(err)
	}
	keys, err := f.Keys.For(ctx, policy.Subject{})
	if err != nil {
		return err
	}
	if n.Node.OfflineSince == nil {
		// Not a deadline, from which the backend would work out how long to wait for nvidia-smi.
		quick, giveUp := context.WithCancel(ctx)
		defer giveUp()
		defer time.AfterFunc(keys.Duration(policy.QuickProbeSeconds, time.Second), giveUp).Stop()
		if p := f.look(quick, n.Node, keys); p.err == nil || quick.Err() == nil {
			return f.conclude(ctx, p)
		}
	}
	return f.Writer.Do(ctx, func(tx *change.Tx) error { return tx.Enqueue(ctx, slowProbeJob, id) })
}

func (f *Fleet) probeSlowly(ctx context.Context, id string) error {
	p, err := f.probeByID(ctx, id)
	if err != nil {
		return unlessDeleted(err)
	}
	return f.conclude(ctx, p)
}

func (f *Fleet) conclude(ctx context.Context, p probe) error {
	return unlessDeleted(f.Writer.Do(ctx, func(tx *change.Tx) error {
		_, _, err := p.apply(ctx, tx)
		return err
	}))
}

// unlessDeleted is for a job about a node, which has nothing to do once the node is gone.
func unlessDeleted(err error) error {
	if refusal, ok := errors.AsType[*fault.Error](err); ok && refusal.Reason == fault.NotFound {
		return nil
	}
	return err
}
