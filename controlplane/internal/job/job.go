// Package job runs Allot's background work on River.
//
// A job is a kind and the ID of what it works on. It carries no other data: its
// handler reads the present state and does what that calls for. So a job may run
// late, twice, or beside its twin, and every handler is written for that.
package job

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/riverqueue/river"
	"github.com/riverqueue/river/riverdriver/riverpgxv5"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/trace"
	"go.opentelemetry.io/otel/trace/noop"

	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

// A Queue is a pool of workers, so that one kind of work can't starve another.
type Queue string

// The queues.
const (
	// Database work is quick, and holds a connection throughout.
	Database Queue = river.QueueDefault
	// Nodes work waits on machines for a tenant.
	Nodes Queue = "nodes"
	// Probes wait on machines too, for a few seconds at most.
	Probes Queue = "probes"
	// SlowProbes are of the nodes that are offline or slow to answer.
	SlowProbes Queue = "slow_probes"
	// Samples wait on machines too, for their metrics.
	Samples Queue = "samples"
	// Mail waits on the mail server.
	Mail Queue = "mail"
	// Payments wait on Stripe.
	Payments Queue = "payments"
	// Storage waits on the bucket.
	Storage Queue = "storage"
	// Webhooks wait on the platform's receivers, and OrgWebhooks on tenants'.
	Webhooks    Queue = "webhooks"
	OrgWebhooks Queue = "org_webhooks"
)

const (
	// drainFor is how long running jobs get to finish at shutdown.
	drainFor = 3 * time.Second
	// outagePause comes between tries while the database is out of reach.
	outagePause = time.Second
)

// A Kind is one sort of job. Its name is stored, and never changes.
type Kind struct {
	Name  string
	Queue Queue
}

// A Handler does one job, in a context that sees every org's rows. After an
// error River runs it again, with growing pauses, and at last leaves it among
// the dead letters. A handler that waits on a machine sets its own deadline.
type Handler func(ctx context.Context, targetID string) error

// task is a job as River stores it.
type task struct {
	Name          string `json:"name"`
	TargetID      string `json:"target_id"`
	CorrelationID string `json:"correlation_id,omitempty"`
	TraceParent   string `json:"traceparent,omitempty"`
}

func (task) Kind() string { return "task" }

type registration struct {
	queue  Queue
	handle Handler
	// batch is how many timers that are due together become one job.
	batch int
}

// A Runner enqueues jobs and works on them.
type Runner struct {
	db     *store.DB
	log    *slog.Logger
	limits Limits
	river  *river.Client[pgx.Tx]
	kinds  map[string]registration
	// running holds the River IDs of the jobs that this replica is working on.
	running sync.Map
	observe func(failed bool)
	tracer  trace.Tracer
}

// Limits say how much a Runner does at once, and how long it perseveres.
type Limits struct {
	Workers  map[Queue]int64
	Attempts int64
	// RescueAfter is how long a running job may go without a heartbeat.
	RescueAfter time.Duration
}

// NewRunner returns a Runner that knows no kind yet.
func NewRunner(db *store.DB, log *slog.Logger, limits Limits) (*Runner, error) {
	queues := map[string]river.QueueConfig{}
	for queue, workers := range limits.Workers {
		queues[string(queue)] = river.QueueConfig{MaxWorkers: int(workers)}
	}
	r := &Runner{db: db, log: log, limits: limits, kinds: map[string]registration{}, observe: func(bool) {}, tracer: noop.Tracer{}}
	workers := river.NewWorkers()
	river.AddWorker(workers, river.WorkFunc(r.work))
	var err error
	r.river, err = river.NewClient(riverpgxv5.New(db.Pool()), &river.Config{
		Schema:      store.JobSchema,
		Workers:     workers,
		Logger:      slog.New(&hushed{Handler: log.Handler()}),
		Queues:      queues,
		MaxAttempts: int(limits.Attempts),
		// A tenant is waiting for most jobs.
		FetchCooldown:     2 * time.Millisecond,
		FetchPollInterval: 250 * time.Millisecond,
		// With no timeout River's own rescuer stands back, for the one in rescue.go.
		JobTimeout:                  -1,
		SoftStopTimeout:             drainFor,
		CompletedJobRetentionPeriod: time.Minute,
		DiscardedJobRetentionPeriod: -1,
		// Only a table's owner may reindex it.
		ReindexerSchedule: river.NeverSchedule(),
	})
	return r, err
}

// Handle registers a kind's handler, before Run.
func (r *Runner) Handle(kind Kind, handle Handler) {
	r.kinds[kind.Name] = registration{kind.Queue, handle, 1}
}

// Observe names who is told how each run of a job ends, before Run.
func (r *Runner) Observe(observe func(failed bool)) { r.observe = observe }

// Every has one replica run a kind, with no target, at each interval.
func (r *Runner) Every(interval time.Duration, kind Kind) {
	r.river.PeriodicJobs().Add(river.NewPeriodicJob(river.PeriodicInterval(interval),
		func() (river.JobArgs, *river.InsertOpts) {
			return task{Name: kind.Name}, &river.InsertOpts{Queue: string(kind.Queue)}
		}, &river.PeriodicJobOpts{RunOnStart: true}))
}

// Enqueue has a job run as soon as tx commits, under the present correlation ID and trace.
func (r *Runner) Enqueue(ctx context.Context, tx *store.Tx, kind Kind, targetID string) error {
	return r.insert(ctx, tx, river.InsertManyParams{
		Args:       task{kind.Name, targetID, rpc.CallOf(ctx).ID, rpc.TraceParent(ctx)},
		InsertOpts: &river.InsertOpts{Queue: string(kind.Queue)},
	})
}

func (r *Runner) insert(ctx context.Context, tx *store.Tx, jobs ...river.InsertManyParams) error {
	inner, err := tx.Pgx(ctx)
	if err == nil {
		_, err = r.river.InsertManyTx(ctx, inner, jobs)
	}
	return err
}

// Run works until ctx ends, and returns when the running jobs have stopped.
func (r *Runner) Run(ctx context.Context) error {
	if err := r.start(ctx); err != nil {
		if ctx.Err() != nil {
			return nil
		}
		return fmt.Errorf("start the job queue: %w", err)
	}
	var loops sync.WaitGroup
	loops.Go(func() { r.ringTimers(ctx) })
	loops.Go(func() { r.watchHeartbeats(ctx) })
	loops.Wait()
	<-r.river.Stopped()
	return nil
}

// start waits out an outage of the database, as a replica that has started does.
func (r *Runner) start(ctx context.Context) error {
	for {
		err := r.river.Start(ctx)
		if ctx.Err() != nil || !store.IsUnavailable(err) && !errors.Is(err, context.DeadlineExceeded) {
			return err
		}
		r.log.WarnContext(ctx, "can't start the job queue yet", "error", err)
		// River counts as started until it is stopped.
		if err := r.river.Stop(ctx); err != nil {
			return err
		}
		select {
		case <-time.After(outagePause):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (r *Runner) work(ctx context.Context, job *river.Job[task]) error {
	r.running.Store(job.ID, nil)
	defer r.running.Delete(job.ID)
	t := job.Args
	kind, ok := r.kinds[t.Name]
	if !ok {
		r.observe(true)
		return fmt.Errorf("this version of Allot has no job %q", t.Name)
	}
	if t.CorrelationID == "" {
		t.CorrelationID = ids.Job.New()
	}
	ctx, span := r.startSpan(ctx, t, job.Attempt)
	defer span.End()
	err := kind.handle(store.WithSystem(rpc.WithSystemCall(ctx, t.CorrelationID), t.Name), t.TargetID)
	failed := err != nil && ctx.Err() == nil
	r.observe(failed)
	if failed {
		span.SetStatus(codes.Error, "")
		r.log.ErrorContext(ctx, "a job failed", "job", t.Name, "target", t.TargetID, "attempt", job.Attempt, "request_id", t.CorrelationID, "error", err)
	}
	if failed && store.IsUnavailable(err) && !r.db.Listening() {
		// An outage is not the job's failure, and must not lengthen its pauses.
		return river.JobSnooze(outagePause)
	}
	return err
}
