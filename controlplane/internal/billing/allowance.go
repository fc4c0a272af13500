package billing

import (
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/ledger"
	"github.com/allot-cloud/allot/controlplane/internal/org"
)

// Money that lasts longer than this shows no cut-off.
const forecastYears = 10

// An allowance is the terms of an org's monthly grant. The zero value is none.
type allowance struct {
	monthlyMinor int64
	capMinor     *int64
}

func allowanceOf(o org.Org) allowance {
	if o.AllowanceMonthlyMinor == nil || o.Status == org.StatusArchived {
		return allowance{}
	}
	return allowance{*o.AllowanceMonthlyMinor, o.AllowanceMaxBalanceMinor}
}

// excessMinor is the part of an amount of allowance that is above the cap.
func (a allowance) excessMinor(amountMinor int64) int64 {
	if a.capMinor == nil {
		return 0
	}
	return max(amountMinor-*a.capMinor, 0)
}

// turnMonth posts the old month's rent to its last instant, and opens the next.
func (b *book) turnMonth() error {
	b.Now = b.nextMonth()
	if err := b.postAll(); err != nil {
		return err
	}
	b.Month, b.Granted = b.Now, false
	if err := b.grant(min(b.allowance.monthlyMinor, ledger.MaxMinor-b.BalanceMinor)); err != nil {
		return err
	}
	// Allowance is spent first, so this takes nothing else.
	if err := b.monthly(capped, ledger.AllowanceCap, b.allowance.excessMinor(b.RemainingMinor(ledger.FromAllowance)), "Unused allowance above the cap in "); err != nil {
		return err
	}
	return b.review()
}

// grant gives this month's allowance, which first repays what was borrowed.
func (b *book) grant(amountMinor int64) error {
	b.Granted = amountMinor > 0
	if err := b.monthly(granted, ledger.Allowance, amountMinor, "Allowance for "); err != nil {
		return err
	}
	repaidMinor := min(amountMinor, b.OwedMinor)
	b.OwedMinor -= repaidMinor
	return b.monthly(repaid, ledger.Repayment, repaidMinor, "Borrowing repaid from the allowance for ")
}

// monthly makes a transfer of which a month has one at most, unless it is of nothing.
func (b *book) monthly(action change.Action, kind ledger.Kind, amountMinor int64, reason string) error {
	if amountMinor == 0 {
		return nil
	}
	month := b.Month.UTC().Format("2006-01")
	_, err := b.move(action, ledger.Transfer{Kind: kind, SourceKey: kind.String() + "/" + b.OrgID + "/" + month, AmountMinor: amountMinor, Reason: reason + month})
	return err
}

// cutoff is the first instant at which rent has used up the funds, with the
// allowances until then, if that is no later than by. It foresees what turnMonth does,
// but no rental's end or pause: either can be taken back, so it errs on the early side.
func (b *book) cutoff(by time.Time) (at time.Time, runsOut bool) {
	if b.meter.ratePerHourMinor() == 0 {
		return at, false
	}
	// funds is how far the unposted rent can go, and spent how far it has gone by from.
	funds, granted, owed := b.fundsMinor(), b.RemainingMinor(ledger.FromAllowance), b.OwedMinor
	from, spent := b.Now, int64(0)
	for month := b.nextMonth(); b.allowance != (allowance{}) && !month.After(by); month = month.AddDate(0, 1, 0) {
		if b.meter.unpostedAt(month.Add(-tick)) >= funds {
			break
		}
		total := b.meter.unpostedAt(month)
		carried := max(granted-(total-spent), 0)
		repaid := min(b.allowance.monthlyMinor, owed)
		granted = carried + b.allowance.monthlyMinor - repaid
		granted -= b.allowance.excessMinor(granted)
		funds, owed = max(funds, total)+granted-carried, owed-repaid
		from, spent = month, total
	}
	at, runsOut = b.meter.cutoff(funds)
	at = latest(at, from)
	return at, runsOut && !at.After(by)
}
