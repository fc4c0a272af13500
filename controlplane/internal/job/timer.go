package job

import (
	"context"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/job/jobdb"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

// A timer is a job that is not due yet. River can schedule jobs too, but only
// to within seconds, on its own clock, and with no way to move one; a cut-off
// needs all three. When a timer is due, one transaction turns it into a job.

const (
	// The SQL function fan_out_event sets timers too, and names this topic.
	timersTopic store.Topic = "timers"
	// Every replica looks at the timers this often, so only a nearer one needs a notice.
	timerPoll = time.Second
	// shortestNap stops a spin on a due timer that another transaction has locked.
	shortestNap = 5 * time.Millisecond
	timerBatch  = 500
)

// Schedule has a job run at a time, in place of any that was scheduled for this kind
// and target. The zero time cancels.
func Schedule(ctx context.Context, tx *store.Tx, kind Kind, targetID string, at time.Time) error {
	return ScheduleEach(ctx, tx, kind, map[string]time.Time{targetID: at})
}

// ScheduleEach is Schedule for many targets.
func ScheduleEach(ctx context.Context, tx *store.Tx, kind Kind, times map[string]time.Time) error {
	set := jobdb.SetTimersParams{Kind: kind.Name}
	for targetID, at := range times {
		if !at.IsZero() {
			wakeFor(tx, at)
			set.TargetIds, set.Times = append(set.TargetIds, targetID), append(set.Times, at)
		} else if err := Cancel(ctx, tx, kind, targetID); err != nil {
			return err
		}
	}
	if len(set.TargetIds) == 0 {
		return nil
	}
	return jobdb.New(tx.AtCommit()).SetTimers(ctx, set)
}

// Ensure is Schedule, unless such a job is scheduled already.
func Ensure(ctx context.Context, tx *store.Tx, kind Kind, targetID string, at time.Time) error {
	wakeFor(tx, at)
	return jobdb.New(tx.AtCommit()).AddTimer(ctx, jobdb.AddTimerParams{Kind: kind.Name, TargetID: targetID, DueAt: at})
}

// Cancel drops a scheduled job, unless it has fallen due.
func Cancel(ctx context.Context, tx *store.Tx, kind Kind, targetID string) error {
	return jobdb.New(tx.AtCommit()).CancelTimer(ctx, jobdb.CancelTimerParams{Kind: kind.Name, TargetID: targetID})
}

// Hasten brings every scheduled job of a kind forward to a time, if it is later than that.
func Hasten(ctx context.Context, tx *store.Tx, kind Kind, at time.Time) error {
	wakeFor(tx, at)
	return jobdb.New(tx.AtCommit()).HastenTimers(ctx, jobdb.HastenTimersParams{Kind: kind.Name, DueAt: at})
}

func wakeFor(tx *store.Tx, at time.Time) {
	if at.Sub(tx.Now()) < 2*timerPoll {
		tx.Notify(timersTopic, "")
	}
}

func (r *Runner) ringTimers(ctx context.Context) {
	changed, cancel := r.db.Watch(timersTopic, "")
	defer cancel()
	for ctx.Err() == nil {
		nap, err := r.ringDue(ctx)
		if err != nil && ctx.Err() == nil {
			r.log.WarnContext(ctx, "can't read the timers", "error", err)
		}
		select {
		case <-time.After(max(nap, shortestNap)):
		case <-changed:
		case <-ctx.Done():
		}
	}
}

// ringDue turns a batch of due timers into jobs, and says how soon to look again.
func (r *Runner) ringDue(ctx context.Context) (time.Duration, error) {
	next, found, err := store.Found(jobdb.New(r.db.Pool()).NextDue(ctx))
	if !found {
		return timerPoll, err
	}
	if wait := next.Sub(r.db.Now()); wait > 0 {
		return min(wait, timerPoll), nil
	}
	err = r.db.Write(ctx, func(tx *store.Tx) error {
		due, err := jobdb.New(tx).TakeDueTimers(ctx, jobdb.TakeDueTimersParams{Now: tx.Now(), Batch: timerBatch})
		if err != nil || len(due) == 0 {
			return err
		}
		return r.insert(ctx, tx, r.jobsOf(due)...)
	})
	if err != nil {
		return timerPoll, err
	}
	return 0, nil
}

// WaitIdle returns once no job is due or running, on any replica.
func (r *Runner) WaitIdle(ctx context.Context) error {
	const busyQuery = `SELECT EXISTS (SELECT FROM timers WHERE due_at <= $1)
		OR EXISTS (SELECT FROM ` + jobTable + ` WHERE state IN ('available', 'running'))`
	for {
		if _, err := r.ringDue(ctx); err != nil {
			return err
		}
		var busy bool
		if err := r.db.Pool().QueryRow(ctx, busyQuery, r.db.Now()).Scan(&busy); err != nil || !busy {
			return err
		}
		time.Sleep(2 * shortestNap)
	}
}
