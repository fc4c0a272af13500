package billing

import (
	"context"
	"slices"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/billing/billingdb"
	"github.com/allot-cloud/allot/controlplane/internal/change"
)

// StopAt has the billing of an allocation of a locked org end by itself at an
// instant still to come, however late [Service.Stop] is. Nil takes that back.
func (s *Service) StopAt(ctx context.Context, tx *change.Tx, allocationID string, at *time.Time) error {
	return billingdb.New(tx).SetRentalEnd(ctx, billingdb.SetRentalEndParams{AllocationID: allocationID, EndsAt: at})
}

// nextEnd returns the first instant at which a rental ends by itself, if one does by until.
func (m meter) nextEnd(until time.Time) (at time.Time, ok bool) {
	at = until
	for _, r := range m {
		if endsBy(r, at) {
			at, ok = *r.EndsAt, true
		}
	}
	return at, ok
}

func endsBy(r rental, at time.Time) bool { return r.EndsAt != nil && !r.EndsAt.After(at) }

// runThroughEnds lets time pass within one month, and ends each rental on the way whose time is up.
func (b *book) runThroughEnds(until time.Time) error {
	for {
		at, ending := slices.Concat(b.meter, b.paused).nextEnd(until)
		if err := b.runUntil(latest(b.Now, at)); err != nil || !ending {
			return err
		}
		if err := b.end(func(r rental) bool { return endsBy(r, b.Now) }); err != nil {
			return err
		}
	}
}
