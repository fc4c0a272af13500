package ops

import (
	"context"
	"log/slog"
	"maps"
	"sync"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/job"
	"github.com/allot-cloud/allot/controlplane/internal/ops/opsdb"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/internal/version"
)

const (
	reportEvery   = 5 * time.Second
	reportTimeout = 2 * time.Second
	// A replica that has not reported for downAfter is down, and after forgetAfter it is no longer shown.
	downAfter   = time.Minute
	forgetAfter = 15 * time.Minute
)

// A Replica tells the database that this server runs, and how its calls and jobs
// have ended, so that any server can sum them all up. Counting touches only memory.
type Replica struct {
	db      *store.DB
	jobs    *job.Runner
	log     *slog.Logger
	id      string
	started time.Time

	mu         sync.Mutex
	unreported map[outcome]int64
}

// An outcome is one way in which calls, or jobs, ended in one minute. Its reason is empty for a success.
type outcome struct {
	minute time.Time
	job    bool
	reason fault.Reason
}

// NewReplica returns a Replica that counts the jobs of w.
func NewReplica(w *change.Writer, log *slog.Logger) *Replica {
	r := &Replica{db: w.DB, jobs: w.Jobs, log: log, id: ids.Replica.New(), started: w.DB.Now(), unreported: map[outcome]int64{}}
	w.Jobs.Observe(func(failed bool) {
		if failed {
			r.count(true, fault.Internal)
		} else {
			r.count(true, "")
		}
	})
	w.Sweep("ops.sweep", func(ctx context.Context, tx *change.Tx) error {
		if err := opsdb.New(tx).SweepReplicas(ctx, tx.Now().Add(-forgetAfter)); err != nil {
			return err
		}
		return opsdb.New(tx).SweepTraffic(ctx, firstMinute(tx.Now()))
	})
	return r
}

func (r *Replica) count(ofJob bool, reason fault.Reason) {
	minute := minuteOf(r.db.Now())
	r.mu.Lock()
	defer r.mu.Unlock()
	r.unreported[outcome{minute, ofJob, reason}]++
}

// Run reports until ctx ends, and then takes the replica off the list.
func (r *Replica) Run(ctx context.Context) {
	for tick := time.Tick(reportEvery); ; {
		select {
		case <-tick:
			r.reportOrWarn(ctx, r.stay)
		case <-ctx.Done():
			r.reportOrWarn(ctx, r.leave)
			return
		}
	}
}

// A presence says whether the replica is still there.
type presence func(context.Context, *opsdb.Queries) error

func (r *Replica) stay(ctx context.Context, q *opsdb.Queries) error {
	return q.SaveReplica(ctx, opsdb.SaveReplicaParams{
		ID: r.id, Version: version.Version, Listening: r.db.Listening(), StartedAt: r.started, SeenAt: r.db.Now(),
	})
}

func (r *Replica) leave(ctx context.Context, q *opsdb.Queries) error {
	return q.DeleteReplica(ctx, r.id)
}

func (r *Replica) reportOrWarn(ctx context.Context, present presence) {
	// A report that was cut short at shutdown might commit after the last.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), reportTimeout)
	defer cancel()
	if err := r.report(ctx, present); err != nil {
		r.log.WarnContext(ctx, "can't report to the operations overview", "error", err)
	}
}

// report saves the counts, or else keeps them for the next time.
func (r *Replica) report(ctx context.Context, present presence) error {
	counts := r.take()
	err := r.db.Write(ctx, func(tx *store.Tx) error {
		// The replica's row comes first, and so orders two reports that overlap.
		q := opsdb.New(tx.AtCommit())
		if err := present(ctx, q); err != nil {
			return err
		}
		for o, n := range counts {
			if err := q.AddTraffic(ctx, opsdb.AddTrafficParams{Minute: o.minute, ReplicaID: r.id, Job: o.job, Reason: string(o.reason), Count: n}); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		r.putBack(counts)
	}
	return err
}

func (r *Replica) take() map[outcome]int64 {
	r.mu.Lock()
	defer r.mu.Unlock()
	counts := maps.Clone(r.unreported)
	clear(r.unreported)
	return counts
}

// putBack drops what is too old to be shown, so that a long outage takes no more memory than a short one.
func (r *Replica) putBack(counts map[outcome]int64) {
	first := firstMinute(r.db.Now())
	r.mu.Lock()
	defer r.mu.Unlock()
	for o, n := range counts {
		if !o.minute.Before(first) {
			r.unreported[o] += n
		}
	}
}
