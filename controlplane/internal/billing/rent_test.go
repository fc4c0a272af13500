package billing

import (
	"math/big"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/internal/ledger"
)

var epoch = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)

// spread draws a number up to limit, as often of one magnitude as of another.
func spread(random *rand.Rand, limit int64) int64 {
	return random.Int64N(limit>>random.IntN(big.NewInt(limit).BitLen()) + 1)
}

const highestRate = 10_000_000_000 * 1024

func TestRentIsTheFloorOfSecondsTimesRate(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 5000 {
		rate, seconds := spread(random, highestRate), spread(random, 50*365*24*3600)
		want := new(big.Int).Mul(big.NewInt(rate), big.NewInt(seconds))
		want.Div(want, big.NewInt(3600))
		at := epoch.Add(time.Duration(seconds)*time.Second + time.Duration(random.Int64N(int64(time.Second))))
		require.Equal(t, want.Int64(), rentAt(rental{RatePerHourMinor: rate, StartedAt: epoch}, at), "rate %d, %d s", rate, seconds)
	}
}

func TestCutoffIsTheFirstInstantWithNoMoneyLeft(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	var found int
	for range 2000 {
		var m meter
		for range 1 + random.IntN(5) {
			start := epoch.Add(-time.Duration(random.Int64N(3_600_000_000)) * time.Microsecond)
			m = append(m, rental{RatePerHourMinor: spread(random, highestRate), StartedAt: start, PostedUntil: epoch})
		}
		balance := 1 + spread(random, ledger.MaxMinor-1)
		at, ok := m.cutoff(balance)
		if !ok {
			require.Less(t, m.unpostedAt(epoch.AddDate(99, 0, 0)), balance)
			continue
		}
		found++
		require.GreaterOrEqual(t, m.unpostedAt(at), balance)
		require.Less(t, m.unpostedAt(at.Add(-time.Microsecond)), balance)
	}
	assert.Greater(t, found, 1000)
}
