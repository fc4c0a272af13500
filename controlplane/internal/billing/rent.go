package billing

import (
	"sort"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/billing/billingdb"
)

const (
	secondsPerHour = 3600
	// Money that lasts longer than this has no cut-off.
	horizonHours = 100 * 365 * 24
)

// A rental is an allocation that is being billed.
type rental = billingdb.Rental

// rentAt is a rental's whole rent from its start, pauses aside: floor(seconds × hourly rate / 3600).
// Each charge is the difference of two such totals, so how often they are posted never matters.
func rentAt(r rental, at time.Time) int64 {
	seconds := int64(max(at.Sub(r.StartedAt)-pausedFor(r, at), 0) / time.Second)
	// Whole hours are taken apart, so that the product stays within int64.
	return seconds/secondsPerHour*r.RatePerHourMinor + seconds%secondsPerHour*r.RatePerHourMinor/secondsPerHour
}

// of chooses the rental of an allocation.
func of(allocationID string) func(rental) bool {
	return func(r rental) bool { return r.AllocationID == allocationID }
}

// A meter is an org's open rentals that are not paused.
type meter []rental

func (m meter) ratePerHourMinor() (total int64) {
	for _, r := range m {
		total += r.RatePerHourMinor
	}
	return total
}

// unpostedAt is the rent that has run up by an instant, and is not in the ledger.
func (m meter) unpostedAt(at time.Time) (total int64) {
	for _, r := range m {
		total += max(rentAt(r, at)-rentAt(r, r.PostedUntil), 0)
	}
	return total
}

// postedUntil returns the earliest and the latest instant up to which a rental is posted.
func (m meter) postedUntil() (earliest, latest time.Time) {
	for i, r := range m {
		if i == 0 || r.PostedUntil.Before(earliest) {
			earliest = r.PostedUntil
		}
		if r.PostedUntil.After(latest) {
			latest = r.PostedUntil
		}
	}
	return earliest, latest
}

// cutoff is the first instant at which the unposted rent has used up a balance.
// It is never before the latest posting, as each one looks for the cut-off first.
func (m meter) cutoff(balanceMinor int64) (at time.Time, ok bool) {
	rate := m.ratePerHourMinor()
	if rate == 0 {
		return at, false
	}
	// Any whole hour costs exactly the rate, so the balance is gone after this many.
	hours := max(balanceMinor, 0)/rate + 1
	if hours > horizonHours {
		return at, false
	}
	_, from := m.postedUntil()
	after := func(micros int) time.Time { return from.Add(time.Duration(micros) * time.Microsecond) }
	micros := sort.Search(int(hours*time.Hour.Microseconds()), func(micros int) bool {
		return m.unpostedAt(after(micros)) >= balanceMinor
	})
	return after(micros), true
}

// RunwaySeconds is how long funds last at an hourly cost, or nil if that is nothing.
func RunwaySeconds(availableMinor, burnPerHourMinor int64) *int64 {
	if burnPerHourMinor == 0 {
		return nil
	}
	return new(max(availableMinor, 0) * secondsPerHour / burnPerHourMinor)
}
