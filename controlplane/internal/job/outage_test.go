package job_test

import (
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/internal/job"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/internal/pgtest"
)

// An onWrite is a log that calls a function for each line.
type onWrite func()

func (f onWrite) Write(line []byte) (int, error) {
	f()
	return len(line), nil
}

func TestAnOutageNeitherStopsARunnerFromStartingNorUsesUpAttempts(t *testing.T) {
	t.Parallel()
	link := pgtest.NewLink(t, allottest.NewDatabase(t))
	db, err := store.Open(t.Context(), link.URL, time.Now, slog.New(slog.DiscardHandler))
	require.NoError(t, err)
	defer db.Close()
	// The outage lasts until the runner has complained of it.
	log := slog.New(slog.NewTextHandler(onWrite(sync.OnceFunc(link.Mend)), nil))
	runner, err := job.NewRunner(db, log, job.Limits{Workers: map[job.Queue]int64{job.Database: 1}, Attempts: 1, RescueAfter: time.Minute})
	require.NoError(t, err)
	var tries atomic.Int64
	runner.Handle(kind, func(context.Context, string) error {
		if tries.Add(1) == 1 {
			return pgconn.ErrConnClosed
		}
		return nil
	})
	require.NoError(t, db.Write(t.Context(), func(tx *store.Tx) error { return runner.Enqueue(t.Context(), tx, kind, "") }))

	link.Break()
	ctx, stop := context.WithCancel(t.Context())
	done := make(chan error, 1)
	go func() { done <- runner.Run(ctx) }()
	assert.Eventually(t, func() bool { return tries.Load() == 2 }, time.Minute, 10*time.Millisecond)
	stop()
	assert.NoError(t, <-done)
}
