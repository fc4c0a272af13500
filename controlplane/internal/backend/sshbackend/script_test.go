package sshbackend

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
)

// WithMaxPatience lets the tests of a host that never answers finish quickly.
func (b *Backend) WithMaxPatience(d time.Duration) *Backend {
	return &Backend{signer: b.signer, maxPatience: d}
}

func TestHostGivesUpBeforeTheCallerDoes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		assert.Equal(t, 30, patienceSeconds(t.Context(), 30*time.Second))
		for timeout, want := range map[time.Duration]int{time.Hour: 30, 10 * time.Second: 5, time.Millisecond: 1} {
			ctx, cancel := context.WithTimeout(t.Context(), timeout)
			assert.Equal(t, want, patienceSeconds(ctx, 30*time.Second))
			cancel()
		}
	})
}
