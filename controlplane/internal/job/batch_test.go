package job_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/allot-cloud/allot/controlplane/internal/job"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

func TestOneBadTargetDoesNotHoldUpItsBatch(t *testing.T) {
	// Only what succeeds counts as having run.
	f := startWith(t, func(f fixture) {
		f.HandleBatches(kind, 3, func(_ context.Context, targets []string) error {
			if slices.Contains(targets, "bad") {
				return errors.New("out of luck")
			}
			f.ran <- strings.Join(targets, "+")
			return nil
		})
	})
	ring := func(targets ...string) []string {
		f.write(func(ctx context.Context, tx *store.Tx) error {
			times := map[string]time.Time{}
			for _, target := range targets {
				times[target] = tx.Now().Add(time.Hour)
			}
			return job.ScheduleEach(ctx, tx, kind, times)
		})
		return f.after(time.Hour)
	}

	batches := ring("a", "b", "c", "d", "e")
	assert.Len(t, batches, 2)
	assert.ElementsMatch(t, []string{"a", "b", "c", "d", "e"}, strings.Split(strings.Join(batches, "+"), "+"))

	assert.ElementsMatch(t, []string{"a", "b"}, ring("a", "bad", "b"))
	var retried string
	assert.NoError(t, f.admin.QueryRow(t.Context(),
		`SELECT string_agg(args->>'target_id', ',') FROM river.river_job WHERE state <> 'completed'`).Scan(&retried))
	assert.Equal(t, "bad", retried)
}
