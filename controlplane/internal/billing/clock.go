package billing

import (
	"cmp"
	"slices"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/policy"
)

// tick is the smallest step of time that is stored.
const tick = time.Microsecond

// MonthOf returns the start of an instant's month, in UTC.
func MonthOf(at time.Time) time.Time {
	year, month, _ := at.UTC().Date()
	return time.Date(year, month, 1, 0, 0, 0, 0, time.UTC)
}

func (b *book) nextMonth() time.Time { return b.Month.UTC().AddDate(0, 1, 0) }

// catchUp takes a book from where it was saved to now, through each turn of the
// month and of its state in order. So the books come out the same after any outage.
func (b *book) catchUp(now time.Time) error {
	_, posted := slices.Concat(b.meter, b.paused).postedUntil()
	b.Now = latest(b.Month, posted)
	for !b.nextMonth().After(now) {
		if err := b.runThroughEnds(b.nextMonth().Add(-tick)); err != nil {
			return err
		}
		if err := b.turnMonth(); err != nil {
			return err
		}
	}
	// Another replica's clock may be a little ahead, and an org's time never runs backwards.
	return b.runThroughEnds(latest(b.Now, now))
}

// runUntil lets time pass within one month, and each pause begin at its instant.
func (b *book) runUntil(until time.Time) error {
	for {
		r, due := b.meter.nextPause(until)
		if !due {
			return b.runSteadily(until)
		}
		if err := b.runSteadily(latest(b.Now, *r.PauseDue)); err != nil {
			return err
		}
		if err := b.pause(r.AllocationID); err != nil {
			return err
		}
	}
}

// runSteadily lets time pass with no pause in it.
func (b *book) runSteadily(until time.Time) error {
	for _, t := range b.turns(until) {
		b.Now = latest(b.Now, t.at)
		if t.state == depleted {
			if err := b.cutOff(); err != nil {
				return err
			}
		} else if t.state > b.noticed() {
			b.enter(t.state)
		}
	}
	b.Now = until
	return nil
}

// nextDue is when the book next needs settling, or the zero time if only a change to it would call for that.
func (b *book) nextDue() time.Time {
	next := b.nextForMoney()
	if r, due := b.meter.nextPause(cmp.Or(next, b.nextMonth())); due {
		return *r.PauseDue
	}
	return next
}

func (b *book) nextForMoney() time.Time {
	if b.meter.ratePerHourMinor() == 0 {
		// Idle money keeps a timer too, for a change of the keys that judge it to bring forward.
		// So does a paused rental, as a month's statement is final only once the books have left it.
		if b.allowance == (allowance{}) && b.fundsMinor() <= 0 && len(b.paused) == 0 {
			return time.Time{}
		}
		return b.nextMonth()
	}
	posted, _ := b.meter.postedUntil()
	// Rounded up to a whole second, so that the orgs of that second share a job.
	next := earliest(b.nextMonth(), posted.Add(b.keys.Duration(policy.BillingWindowSeconds, time.Second)+time.Second-tick).Truncate(time.Second))
	if turns := b.turns(next); len(turns) > 0 {
		return turns[0].at
	}
	return next
}

func earliest(a, b time.Time) time.Time {
	if b.Before(a) {
		return b
	}
	return a
}

func latest(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}
