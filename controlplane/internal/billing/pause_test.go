package billing

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/internal/ledger"
)

func TestPausedTimeIsFreeHoweverOftenRentIsPosted(t *testing.T) {
	const funds = 1_000_000_000
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, seed))
		span := func() time.Duration { return time.Duration(random.Int64N(3_600_000_000)) * tick }
		rate := 1 + spread(random, 100_000)
		b := &book{Account: &ledger.Account{}, touched: map[string]rental{}}
		b.Month, b.Now = epoch, epoch
		b.meter = meter{{AllocationID: "a", RatePerHourMinor: rate, StartedAt: epoch, PostedUntil: epoch}}
		_, err := b.Post(ledger.Transfer{Kind: ledger.Credit, AmountMinor: funds})
		require.NoError(t, err)

		var billed time.Duration
		for range 5 {
			running := span()
			billed += running
			b.find("a").PauseDue = new(b.Now.Add(running))
			for back := b.Now.Add(running + span()); b.Now.Before(back); {
				require.NoError(t, b.runUntil(b.Now.Add(min(span(), back.Sub(b.Now)))))
				require.NoError(t, b.postAll())
			}
			b.resume(*b.find("a"))
		}
		require.Equal(t, int64(billed/time.Second)*rate/secondsPerHour, funds-b.BalanceMinor, "seed %d", seed)

		cutoff, _ := b.meter.cutoff(b.BalanceMinor)
		if r := b.meter[0]; !cutoff.IsZero() {
			require.GreaterOrEqual(t, rentAt(r, cutoff), int64(funds), "seed %d", seed)
			require.Less(t, rentAt(r, cutoff.Add(-tick)), int64(funds), "seed %d", seed)
		}
	}
}

func TestAReplicaWhoseClockIsBehindChargesNoSecondTwice(t *testing.T) {
	paused := epoch.Add(time.Hour)
	b := &book{Account: &ledger.Account{}, touched: map[string]rental{}}
	b.Month = MonthOf(epoch)
	b.paused = []rental{{AllocationID: "a", RatePerHourMinor: 3600, StartedAt: epoch, PostedUntil: paused, PausedAt: []time.Time{paused}}}

	require.NoError(t, b.catchUp(paused.Add(-2*time.Second)))
	b.resume(*b.find("a"))
	require.EqualValues(t, 10, b.meter.unpostedAt(paused.Add(10*time.Second)))
}
