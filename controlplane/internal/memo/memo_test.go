package memo

import (
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestOfThoseWhoFindNoValueOneMakesIt(t *testing.T) {
	m := New[string, int64](10)
	var (
		made    atomic.Int64
		callers sync.WaitGroup
	)
	for range 20 {
		callers.Go(func() { assert.EqualValues(t, 1, m.GetOrMake("key", func() int64 { return made.Add(1) })) })
	}
	callers.Wait()
}

func TestAZeroValueIsFoundUntilItIsDeleted(t *testing.T) {
	m := New[string, int](10)
	m.Set("key", 0)
	_, found := m.Get("key")
	assert.True(t, found)
	m.Delete("key")
	_, found = m.Get("key")
	assert.False(t, found)
}
