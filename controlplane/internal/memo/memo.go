// Package memo is a map of bounded size, which forgets what is least used.
package memo

import "github.com/maypok86/otter/v2"

// A Map is safe for concurrent use.
type Map[K comparable, V any] struct{ entries entries }

// entries keeps otter's generic types out of Map's. Every package that could
// reach them would compile them anew, at several seconds each.
type entries interface {
	GetIfPresent(key any) (any, bool)
	ComputeIfAbsent(key any, compute func() (value any, cancel bool)) (any, bool)
	Set(key, value any) (any, bool)
	Invalidate(key any) (any, bool)
}

//go:noinline
func newEntries(size int) entries { return otter.Must(&otter.Options[any, any]{MaximumSize: size}) }

// New returns a Map of at most size entries.
func New[K comparable, V any](size int) Map[K, V] { return Map[K, V]{newEntries(size)} }

// Get returns the value for key, if there is one.
func (m Map[K, V]) Get(key K) (V, bool) {
	found, _ := m.entries.GetIfPresent(key)
	value, ok := found.(V)
	return value, ok
}

// GetOrMake returns the value for key. Of those who find none at once, one makes it.
func (m Map[K, V]) GetOrMake(key K, create func() V) V {
	value, _ := m.entries.ComputeIfAbsent(key, func() (any, bool) { return create(), false })
	return value.(V)
}

// Set stores a value.
func (m Map[K, V]) Set(key K, value V) { m.entries.Set(key, value) }

// Delete drops the value for key.
func (m Map[K, V]) Delete(key K) { m.entries.Invalidate(key) }
