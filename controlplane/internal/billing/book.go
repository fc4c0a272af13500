package billing

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/billing/billingdb"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/ledger"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/internal/money"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// A book is one org's account and meter, at the instant Now. It works in memory alone.
type book struct {
	*ledger.Account
	billingdb.Standing
	currency  string
	keys      policy.Values
	allowance allowance
	meter     meter
	paused    []rental

	// What there is to save, beside the account's transfers.
	saved   billingdb.Standing
	touched map[string]rental
	changes []change.Change
	// repaused are the allocations of the touched rentals whose pauses changed.
	repaused []string
}

// find returns an allocation's open rental, or nil.
func (b *book) find(allocationID string) *rental {
	for _, open := range [][]rental{b.meter, b.paused} {
		if i := slices.IndexFunc(open, of(allocationID)); i >= 0 {
			return &open[i]
		}
	}
	return nil
}

// post charges a rental's rent up to now.
func (b *book) post(r *rental) error {
	total := rentAt(*r, b.Now)
	if due := total - rentAt(*r, r.PostedUntil); due > 0 {
		entry, err := b.Post(ledger.Transfer{
			Kind:         ledger.Rent,
			SourceKey:    fmt.Sprintf("rent/%s/%d", r.AllocationID, total),
			AmountMinor:  due,
			AllocationID: r.AllocationID,
			ProjectID:    store.Value(r.ProjectID),
			From:         r.PostedUntil,
			Reason:       "Rent until " + b.Now.UTC().Format(time.RFC3339),
		})
		if err != nil {
			return err
		}
		r.ChargedMinor -= entry.AmountMinor
	}
	r.PostedUntil = b.Now
	b.touched[r.AllocationID] = *r
	return nil
}

// postAll charges every rental's rent up to now.
func (b *book) postAll() error {
	for i := range b.meter {
		if err := b.post(&b.meter[i]); err != nil {
			return err
		}
	}
	return nil
}

// end charges the chosen rentals up to now, and bills them no further.
func (b *book) end(chosen func(rental) bool) error {
	for _, r := range slices.Concat(b.meter, b.paused) {
		if r.Ended = chosen(r); r.Ended {
			if err := b.post(&r); err != nil {
				return err
			}
		}
	}
	b.meter, b.paused = slices.DeleteFunc(b.meter, chosen), slices.DeleteFunc(b.paused, chosen)
	return nil
}

// move posts and records a transfer, after the rent so far.
func (b *book) move(action change.Action, t ledger.Transfer) (*allotv1.LedgerEntry, error) {
	if err := b.postAll(); err != nil {
		return nil, err
	}
	before := b.show()
	entry, err := b.Post(t)
	if err == nil {
		b.record(action, before, t.Reason)
	}
	return entry, err
}

// blame turns the ledger's refusal of a transfer into that of the request's field that gave its amount.
func (b *book) blame(field string, err error) error {
	switch paid := b.CoveredMinor(ledger.Payback); {
	case errors.Is(err, ledger.ErrNotCovered):
		return fault.OfField(fault.InsufficientFunds, field, "is more than the org's %s of paid funds. Pay back that much at most",
			money.Format(paid, b.currency)).With("paid_minor", paid)
	case errors.Is(err, ledger.ErrOutOfRange):
		return fault.Invalid(field, "would take the balance beyond ±%s; give a smaller amount", money.Format(ledger.MaxMinor, b.currency))
	}
	return err
}

func (b *book) record(action change.Action, before *allotv1.Balance, reason string) {
	b.changes = append(b.changes, change.Change{Action: action, OrgID: b.OrgID, TargetID: b.OrgID, Before: before, After: b.show(), Reason: reason})
}

// fundsMinor is what unposted rent can draw on.
func (b *book) fundsMinor() int64 { return b.BalanceMinor - b.HeldMinor }

// availableMinor is the funds less unposted rent, which can take them to zero and no further.
func (b *book) availableMinor() int64 {
	return max(b.fundsMinor()-b.meter.unpostedAt(b.Now), min(b.fundsMinor(), 0))
}

func (b *book) show() *allotv1.Balance {
	shown := &allotv1.Balance{
		OrgId:            b.OrgID,
		AmountMinor:      b.BalanceMinor,
		Currency:         b.currency,
		State:            b.state(),
		AvailableMinor:   b.availableMinor(),
		BurnPerHourMinor: b.meter.ratePerHourMinor(),
		AllowanceMinor:   b.RemainingMinor(ledger.FromAllowance),
		BorrowedMinor:    b.RemainingMinor(ledger.FromBorrowing),
		CreditMinor:      b.RemainingMinor(ledger.FromCredit),
		PaidMinor:        b.RemainingMinor(ledger.FromTopUp),
		OwedMinor:        b.OwedMinor,
		HeldMinor:        b.HeldMinor,
	}
	if cutoff, runsOut := b.cutoff(b.Now.AddDate(forecastYears, 0, 0)); runsOut {
		shown.CutoffAt, shown.RunwaySeconds = timestamppb.New(cutoff), new(int64(cutoff.Sub(b.Now)/time.Second))
	}
	if monthly := b.allowance.monthlyMinor; monthly > 0 {
		shown.NextAllowanceAt, shown.NextAllowanceMinor = timestamppb.New(b.nextMonth()), monthly-min(monthly, b.OwedMinor)
	}
	return shown
}
