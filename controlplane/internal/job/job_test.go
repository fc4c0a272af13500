package job_test

import (
	"context"
	"errors"
	"log/slog"
	"sync/atomic"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/internal/job"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

var kind = job.Kind{Name: "test.work", Queue: job.Database}

type fixture struct {
	*job.Runner
	t       *testing.T
	db      *store.DB
	admin   *pgx.Conn
	skipped *atomic.Int64
	// ran gets the target of each attempt as it begins.
	ran chan string
}

func start(t *testing.T, handle job.Handler) fixture {
	t.Helper()
	return startWith(t, func(f fixture) {
		f.Handle(kind, func(ctx context.Context, target string) error {
			f.ran <- target
			return handle(ctx, target)
		})
	})
}

func startWith(t *testing.T, register func(fixture)) fixture {
	t.Helper()
	t.Parallel()
	url, quiet := allottest.NewDatabase(t), slog.New(slog.DiscardHandler)
	f := fixture{t: t, admin: allottest.Connect(t, url), skipped: new(atomic.Int64), ran: make(chan string, 10)}
	var err error
	f.db, err = store.Open(t.Context(), url, func() time.Time { return time.Now().Add(time.Duration(f.skipped.Load())) }, quiet)
	require.NoError(t, err)
	f.Runner, err = job.NewRunner(f.db, quiet, job.Limits{Workers: map[job.Queue]int64{job.Database: 4}, Attempts: 25, RescueAfter: time.Minute})
	require.NoError(t, err)
	register(f)
	done := make(chan error)
	go func() { done <- f.Run(t.Context()) }()
	t.Cleanup(func() {
		assert.NoError(t, <-done)
		f.db.Close()
	})
	return f
}

func succeed(context.Context, string) error { return nil }

func (f fixture) write(fn func(context.Context, *store.Tx) error) {
	f.t.Helper()
	require.NoError(f.t, f.db.Write(f.t.Context(), func(tx *store.Tx) error { return fn(f.t.Context(), tx) }))
}

// after moves the clock, and returns what then ran.
func (f fixture) after(d time.Duration) (targets []string) {
	f.t.Helper()
	f.skipped.Add(int64(d))
	require.NoError(f.t, f.WaitIdle(f.t.Context()))
	for len(f.ran) > 0 {
		targets = append(targets, <-f.ran)
	}
	return targets
}

func TestAJobRunsOnlyIfItsTransactionCommits(t *testing.T) {
	f := start(t, succeed)
	undone := errors.New("undone")
	assert.ErrorIs(t, f.db.Write(t.Context(), func(tx *store.Tx) error {
		return errors.Join(f.Enqueue(t.Context(), tx, kind, "rolled back"), undone)
	}), undone)
	f.write(func(ctx context.Context, tx *store.Tx) error { return f.Enqueue(ctx, tx, kind, "committed") })
	assert.Equal(t, []string{"committed"}, f.after(0))
}

func TestATimerCanBeMovedOrCancelledAndRingsOnce(t *testing.T) {
	f := start(t, succeed)
	f.write(func(ctx context.Context, tx *store.Tx) error {
		in := func(hours time.Duration) time.Time { return tx.Now().Add(hours * time.Hour) }
		return errors.Join(
			job.Schedule(ctx, tx, kind, "kept", in(1)),
			job.Schedule(ctx, tx, kind, "moved", in(1)),
			job.Schedule(ctx, tx, kind, "moved", in(2)),
			job.Schedule(ctx, tx, kind, "cancelled", in(1)),
			job.Cancel(ctx, tx, kind, "cancelled"),
			job.Schedule(ctx, tx, kind, "hastened", in(100)),
			job.Hasten(ctx, tx, kind, in(3)),
		)
	})
	assert.Empty(t, f.after(0))
	for _, want := range []string{"kept", "moved", "hastened"} {
		assert.Equal(t, []string{want}, f.after(time.Hour))
	}
	assert.Empty(t, f.after(1000*time.Hour))
}

func TestOnlyAJobWhoseReplicaStoppedIsRescued(t *testing.T) {
	finish := make(chan struct{})
	f := start(t, func(_ context.Context, target string) error {
		if target == "slow" {
			<-finish
		}
		return nil
	})
	f.write(func(ctx context.Context, tx *store.Tx) error { return f.Enqueue(ctx, tx, kind, "slow") })
	require.Equal(t, "slow", <-f.ran)

	// A heartbeat that began before the job did must be over before the job is aged.
	var began time.Time
	require.NoError(t, f.admin.QueryRow(t.Context(), "SELECT attempted_at FROM river.river_job").Scan(&began))
	require.Eventually(t, func() (renewed bool) {
		return f.admin.QueryRow(t.Context(), "SELECT attempted_at > $1 FROM river.river_job", began).Scan(&renewed) == nil && renewed
	}, time.Minute, 20*time.Millisecond)

	// Both now look an hour old, and only one has a replica to renew it.
	_, err := f.admin.Exec(t.Context(), `
		UPDATE river.river_job SET attempted_at = now() - interval '1 hour';
		INSERT INTO river.river_job (kind, args, state, attempt, max_attempts, attempted_at)
		VALUES ('task', '{"name": "test.work", "target_id": "orphan"}', 'running', 1, 25, now() - interval '1 hour')`)
	require.NoError(t, err)
	assert.Equal(t, "orphan", <-f.ran)
	assert.Eventually(t, func() (renewed bool) {
		const query = `SELECT attempted_at > now() - interval '1 minute' FROM river.river_job WHERE args->>'target_id' = 'slow'`
		return f.admin.QueryRow(t.Context(), query).Scan(&renewed) == nil && renewed
	}, time.Minute, 20*time.Millisecond, "another replica would take the slow job")
	close(finish)
	assert.Empty(t, f.after(0))
}

func TestAJobThatKeepsFailingIsADeadLetterUntilRevived(t *testing.T) {
	var mended atomic.Bool
	f := start(t, func(context.Context, string) error {
		if mended.Load() {
			return nil
		}
		return errors.New("out of luck")
	})
	_, err := f.admin.Exec(t.Context(), `INSERT INTO river.river_job (kind, args, attempt, max_attempts)
		VALUES ('task', '{"name": "test.work", "target_id": "org_1"}', 24, 25)`)
	require.NoError(t, err)
	require.Equal(t, []string{"org_1"}, f.after(0))
	dead, err := f.ListDead(t.Context(), 0, 10)
	require.NoError(t, err)
	require.Len(t, dead, 1)
	assert.Equal(t, []any{"test.work", "org_1", 25, "out of luck"}, []any{dead[0].Kind, dead[0].TargetID, dead[0].Attempts, dead[0].LastError})

	mended.Store(true)
	for _, want := range []bool{true, false} {
		f.write(func(ctx context.Context, tx *store.Tx) error {
			revived, err := f.Revive(ctx, tx, dead[0].Number)
			assert.Equal(t, want, revived)
			return err
		})
	}
	assert.Equal(t, []string{"org_1"}, f.after(0))
}
