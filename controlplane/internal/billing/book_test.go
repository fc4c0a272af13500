package billing

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/ledger"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// randomBook has money from every source, rent, and terms that are of the order of a month's rent.
func randomBook(t *testing.T, seed uint64) *book {
	random := rand.New(rand.NewPCG(seed, seed))
	b := &book{Account: &ledger.Account{}, touched: map[string]rental{}}
	b.Month, b.Now = epoch, epoch.Add(time.Duration(random.Int64N(31*24*3600))*time.Second)
	for i := range 1 + random.IntN(3) {
		start := b.Now.Add(-time.Duration(random.IntN(2)*random.IntN(1_000_000)) * time.Microsecond)
		b.meter = append(b.meter, rental{AllocationID: fmt.Sprint(i), RatePerHourMinor: 1 + spread(random, 100_000), StartedAt: start, PostedUntil: b.Now})
	}
	monthMinor := 730 * b.meter.ratePerHourMinor()
	b.allowance.monthlyMinor = random.Int64N(monthMinor * 5 / 4)
	if random.IntN(2) == 0 {
		b.allowance.capMinor = new(b.allowance.monthlyMinor + spread(random, monthMinor))
	}
	b.OwedMinor = random.Int64N(2) * random.Int64N(3*monthMinor)

	kinds := []ledger.Kind{ledger.Allowance, ledger.Borrowing, ledger.Credit, ledger.TopUp}
	amounts := []int64{random.Int64N(3 * monthMinor), spread(random, 3*monthMinor), spread(random, 3*monthMinor), spread(random, monthMinor)}
	if random.IntN(4) == 0 {
		// The money ends on the first, or a hair to either side.
		amounts = []int64{b.meter.unpostedAt(b.nextMonth()) + random.Int64N(5) - 2}
	} else {
		b.HeldMinor = random.Int64N(2) * amounts[3]
	}
	for i, amount := range amounts {
		_, err := b.Post(ledger.Transfer{Kind: kinds[i], AmountMinor: max(amount, 1)})
		require.NoError(t, err)
	}
	require.NoError(t, b.review())
	b.changes = nil
	return b
}

// story is what a book has recorded, with the funds that each record shows.
func story(b *book) (lines []string) {
	for _, c := range b.changes {
		after := c.After.(*allotv1.Balance)
		lines = append(lines, fmt.Sprint(c.Action, " ", after.State, " ", after.AvailableMinor, " ", c.Reason))
	}
	return lines
}

func TestTheCutoffThatIsShownIsWhenItHappensWithOrWithoutAnOutage(t *testing.T) {
	var monthsAhead, lasting int
	for seed := range uint64(300) {
		down, up := randomBook(t, seed), randomBook(t, seed)
		shown := down.show().CutoffAt
		if shown == nil {
			lasting++
			require.NoError(t, down.catchUp(down.Now.AddDate(forecastYears, 0, 0)))
			require.NotEmpty(t, down.meter, "seed %d", seed)
			continue
		}
		cutoff := shown.AsTime()
		if cutoff.After(epoch.AddDate(0, 3, 0)) {
			monthsAhead++
		}

		// One book is settled at each change of its state, and at random between.
		random := rand.New(rand.NewPCG(seed, 0))
		for len(up.meter) > 0 {
			require.Equal(t, cutoff, up.show().CutoffAt.AsTime(), "seed %d", seed)
			next := up.Now.Add(time.Duration(1+random.Int64N(40*24*3600)) * time.Second)
			if turns := up.turns(up.nextMonth()); len(turns) > 0 && turns[0].at.Before(next) {
				next = turns[0].at
			}
			next = slices.MinFunc([]time.Time{next, up.nextMonth()}, time.Time.Compare)
			before := up.noticed()
			require.NoError(t, up.catchUp(next.Add(-tick)))
			require.Equal(t, before, up.state(), "seed %d: no change goes unnoticed", seed)
			require.NoError(t, up.catchUp(next))
			require.NoError(t, up.postAll())
			require.Equal(t, up.state(), up.noticed(), "seed %d", seed)
		}
		require.Equal(t, cutoff, up.Now, "seed %d", seed)

		require.NoError(t, down.catchUp(cutoff))
		require.Equal(t, story(up), story(down), "seed %d", seed)
		require.Equal(t, up.BalanceMinor, down.BalanceMinor, "seed %d", seed)
		last := down.changes[len(down.changes)-2:]
		require.Equal(t, []change.Action{Depleted, CutOff}, []change.Action{last[0].Action, last[1].Action}, "seed %d", seed)
	}
	assert.Greater(t, monthsAhead, 30)
	assert.Greater(t, lasting, 5)
}
