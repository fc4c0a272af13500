package store

import (
	"context"
	"errors"
	"time"
)

// A replica that can write and not listen for this long no longer knows what its caches missed.
const deafFor = 2 * time.Second

var errNotInMemory = errors.New("the database is out of reach, and this is not in memory")

type memoryKey struct{}

// FromMemory is for work during an outage. Under it, caches give what they held
// when the database was lost, and each transaction fails at once as unavailable.
func FromMemory(ctx context.Context) context.Context {
	return context.WithValue(ctx, memoryKey{}, true)
}

// InMemory reports whether ctx comes from [FromMemory].
func InMemory(ctx context.Context) bool { return ctx.Value(memoryKey{}) != nil }

// Reachable reports whether the database answers before ctx ends. Whoever
// uses [FromMemory] must ask it all along, so that no cache outlives its truth.
func (db *DB) Reachable(ctx context.Context) bool {
	if db.Listening() {
		return true
	}
	if db.pool.Ping(ctx) != nil {
		return false
	}
	if lostAt := db.hub.lostAt.Load(); lostAt != nil && time.Since(*lostAt) > deafFor {
		db.hub.deliverAll()
	}
	return true
}
