package job

import (
	"context"
	"time"
)

// Depth counts the jobs that are not done, at all replicas.
type Depth struct {
	Waiting, Running, Retrying, Dead int32
	// LongestWait is how long the oldest of the waiting has been due.
	LongestWait time.Duration
}

// Depth counts a timer that is due as a job that waits.
func (r *Runner) Depth(ctx context.Context) (d Depth, err error) {
	// Jobs are on the database's clock, and timers on the injected one.
	const query = `WITH undone AS (
			SELECT state::text, now() - scheduled_at AS due_for FROM ` + jobTable + ` WHERE state IN ('available', 'retryable', 'running', 'discarded')
			UNION ALL SELECT 'available', $1::timestamptz - due_at FROM timers WHERE due_at <= $1)
		SELECT count(*) FILTER (WHERE state = 'available' AND due_for >= '0'),
		       count(*) FILTER (WHERE state = 'running'),
		       count(*) FILTER (WHERE state = 'retryable' OR state = 'available' AND due_for < '0'),
		       count(*) FILTER (WHERE state = 'discarded'),
		       greatest(max(due_for) FILTER (WHERE state = 'available'), '0')
		FROM undone`
	err = r.db.Pool().QueryRow(ctx, query, r.db.Now()).Scan(&d.Waiting, &d.Running, &d.Retrying, &d.Dead, &d.LongestWait)
	return d, err
}
