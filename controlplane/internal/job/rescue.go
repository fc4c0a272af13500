package job

import (
	"context"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/store"
)

// River calls a job stuck when it has run for too long, so the limit that suits
// a slow clean-up would be how long a crash goes unnoticed. Instead, a replica
// keeps renewing attempted_at on the jobs that it runs, and any replica frees a
// job whose renewals have stopped. This is on the database's clock.

const (
	jobTable       = store.JobSchema + ".river_job"
	heartbeatEvery = 2 * time.Second
)

func (r *Runner) watchHeartbeats(ctx context.Context) {
	for tick := time.Tick(heartbeatEvery); ; {
		if err := r.heartbeat(ctx); err != nil && ctx.Err() == nil {
			r.log.WarnContext(ctx, "can't renew or rescue jobs", "error", err)
		}
		select {
		case <-tick:
		case <-ctx.Done():
			return
		}
	}
}

func (r *Runner) heartbeat(ctx context.Context) error {
	mine := []int64{}
	for id := range r.running.Range {
		mine = append(mine, id.(int64))
	}
	if len(mine) > 0 {
		// A locked row is being finished by River.
		const renew = `UPDATE ` + jobTable + ` SET attempted_at = now() WHERE id IN (
			SELECT id FROM ` + jobTable + ` WHERE id = ANY($1) AND state = 'running' FOR UPDATE SKIP LOCKED)`
		if _, err := r.db.Pool().Exec(ctx, renew, mine); err != nil {
			return err
		}
	}
	// A job that keeps taking its replica down uses up its attempts like any other.
	// This replica spares its own, however long it has stood still since the renewal.
	const rescue = `UPDATE ` + jobTable + ` SET
			state = (CASE WHEN attempt < max_attempts THEN 'available' ELSE 'discarded' END)::` + store.JobSchema + `.river_job_state,
			finalized_at = CASE WHEN attempt >= max_attempts THEN now() END,
			errors = errors || jsonb_build_object('at', now(), 'attempt', attempt, 'error', 'its replica stopped')
		WHERE state = 'running' AND attempted_at < now() - $1::interval AND id <> ALL($2)`
	rescued, err := r.db.Pool().Exec(ctx, rescue, r.limits.RescueAfter, mine)
	if rescued.RowsAffected() > 0 {
		r.log.WarnContext(ctx, "rescued jobs from a replica that stopped", "count", rescued.RowsAffected())
	}
	return err
}
