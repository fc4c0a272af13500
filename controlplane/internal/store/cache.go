package store

import (
	"context"
	"sync/atomic"

	"github.com/allot-cloud/allot/controlplane/internal/memo"
)

// A Cache keeps what was read from the database until a notice on its topic
// says that any of it may have changed. It is off while notices don't arrive.
type Cache[K comparable, V any] struct {
	db *DB
	// A notice starts a new generation. An entry is filed under the one in which
	// its load began, so a load that a change overtakes is never served.
	generation atomic.Uint64
	entries    memo.Map[K, entry[V]]
}

type entry[V any] struct {
	generation uint64
	value      V
}

// NewCache returns a cache of at most size entries, which tx.Notify(topic, "") empties.
func NewCache[K comparable, V any](db *DB, topic Topic, size int) *Cache[K, V] {
	c := &Cache[K, V]{db: db, entries: memo.New[K, entry[V]](size)}
	db.Subscribe(topic, "", func() { c.generation.Add(1) })
	return c
}

// Get returns the value for key, from load if need be. Errors are not kept.
func (c *Cache[K, V]) Get(key K, load func() (V, error)) (V, error) {
	if !c.db.Listening() {
		return load()
	}
	generation := c.generation.Load()
	if value, ok := c.peek(key); ok {
		return value, nil
	}
	value, err := load()
	if err == nil {
		c.entries.Set(key, entry[V]{generation, value})
	}
	return value, err
}

func (c *Cache[K, V]) peek(key K) (V, bool) {
	e, ok := c.entries.Get(key)
	return e.value, ok && e.generation == c.generation.Load()
}

// Forget drops one entry, on this replica.
func (c *Cache[K, V]) Forget(key K) { c.entries.Delete(key) }

// Read is Get for a value that one query across orgs loads, for the named purpose.
func (c *Cache[K, V]) Read(ctx context.Context, purpose string, key K, load func(*Tx) (V, error)) (V, error) {
	read := func() (V, error) { return Read(WithSystem(ctx, purpose), c.db, load) }
	if Rehearsing(ctx) {
		return read()
	}
	if InMemory(ctx) {
		if value, ok := c.peek(key); ok {
			return value, nil
		}
	}
	return c.Get(key, read)
}
