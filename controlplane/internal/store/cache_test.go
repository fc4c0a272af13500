package store_test

import (
	"context"
	"log/slog"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/internal/pgtest"
)

func TestACacheServesNothingThatMayBeStale(t *testing.T) {
	url, quiet := pgtest.Empty(t), slog.New(slog.DiscardHandler)
	require.NoError(t, store.Migrate(t.Context(), url, "", quiet))
	db, err := store.Open(t.Context(), url, time.Now, quiet)
	require.NoError(t, err)
	defer db.Close()
	listen := func() (stop func()) {
		ctx, cancel := context.WithCancel(t.Context())
		go db.Listen(ctx)
		require.Eventually(t, db.Listening, time.Minute, time.Millisecond)
		return func() {
			cancel()
			require.Eventually(t, func() bool { return !db.Listening() }, time.Minute, time.Millisecond)
		}
	}
	cache, stored := store.NewCache[string, int](db, "things", 10), 1
	get := func(meanwhile func()) int {
		value, err := cache.Get("thing", func() (int, error) {
			defer meanwhile()
			return stored, nil
		})
		require.NoError(t, err)
		return value
	}
	nothing := func() {}

	stop := listen()
	assert.Equal(t, 1, get(nothing))
	stored = 2
	assert.Equal(t, 1, get(nothing), "with no notice it is cached")

	stop()
	assert.Equal(t, 2, get(nothing), "while notices can't arrive it is off")
	defer listen()()
	assert.Equal(t, 2, get(func() {
		stored = 3
		require.NoError(t, db.Write(t.Context(), func(tx *store.Tx) error {
			tx.Notify("things", "")
			return nil
		}))
	}), "what it held before the gap is dropped")
	assert.Equal(t, 3, get(nothing), "a load that a change overtook is not kept")
}
