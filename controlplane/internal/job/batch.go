package job

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/riverqueue/river"

	"github.com/allot-cloud/allot/controlplane/internal/job/jobdb"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

// HandleBatches is Handle for work that is much cheaper in bulk. Timers that are
// due together become one job, of up to size targets. If that fails, each target
// gets a job of its own, so that one can't hold up the rest.
func (r *Runner) HandleBatches(kind Kind, size int, handle func(ctx context.Context, targetIDs []string) error) {
	r.kinds[kind.Name] = registration{queue: kind.Queue, batch: size, handle: func(ctx context.Context, targets string) error {
		targetIDs := strings.Fields(targets)
		err := handle(ctx, targetIDs)
		if err == nil || len(targetIDs) == 1 || store.IsUnavailable(err) {
			return err
		}
		return r.db.Write(ctx, func(tx *store.Tx) error {
			for _, id := range targetIDs {
				if err := r.Enqueue(ctx, tx, kind, id); err != nil {
					return err
				}
			}
			return nil
		})
	}}
}

// jobsOf turns due timers into jobs.
func (r *Runner) jobsOf(due []jobdb.TakeDueTimersRow) (jobs []river.InsertManyParams) {
	targets := map[string][]string{}
	for _, timer := range due {
		targets[timer.Kind] = append(targets[timer.Kind], timer.TargetID)
	}
	for name, targetIDs := range targets {
		// A kind that only another version knows is still queued, for that version.
		kind := r.kinds[name]
		for batch := range slices.Chunk(targetIDs, max(kind.batch, 1)) {
			jobs = append(jobs, river.InsertManyParams{
				Args:       task{Name: name, TargetID: strings.Join(batch, " ")},
				InsertOpts: &river.InsertOpts{Queue: string(cmp.Or(kind.queue, Database))},
			})
		}
	}
	return jobs
}
