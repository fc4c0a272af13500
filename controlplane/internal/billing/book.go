package billing

import (
	"context"
	"fmt"
	"slices"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/billing/billingdb"
	"github.com/allot-cloud/allot/controlplane/internal/ledger"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// A book is one org's account and meter, at one instant.
type book struct {
	tx       *store.Tx
	orgID    string
	currency string
	keys     policy.Values
	account  *ledger.Account
	meter    meter
	now      time.Time
}

func (s *Service) open(ctx context.Context, tx *store.Tx, o org.Org) (b *book, err error) {
	b = &book{tx: tx, orgID: o.ID, currency: s.Currency, now: tx.Now()}
	if b.keys, err = o.Keys(ctx, tx, ""); err != nil {
		return nil, err
	}
	if b.account, err = ledger.Open(ctx, tx, o.ID, s.Currency); err != nil {
		return nil, err
	}
	if b.meter, err = billingdb.New(tx).OpenRentals(ctx, o.ID); err != nil {
		return nil, err
	}
	// Another replica's clock may be a little ahead, and an org's time never runs backwards.
	if _, latest := b.meter.postedUntil(); latest.After(b.now) {
		b.now = latest
	}
	return b, nil
}

// post charges a rental's rent up to an instant, and saves it.
func (b *book) post(ctx context.Context, r *rental, until time.Time) error {
	total := rentAt(*r, until)
	if due := total - rentAt(*r, r.PostedUntil); due > 0 {
		entry, err := b.account.Post(ctx, ledger.Transfer{
			Kind:         ledger.Rent,
			SourceKey:    fmt.Sprintf("rent/%s/%d", r.AllocationID, total),
			AmountMinor:  due,
			AllocationID: r.AllocationID,
			ProjectID:    store.Value(r.ProjectID),
			Reason:       "Rent until " + until.UTC().Format(time.RFC3339),
		})
		if err != nil {
			return err
		}
		r.ChargedMinor -= entry.AmountMinor
	}
	r.PostedUntil = until
	return b.save(ctx, *r)
}

func (b *book) save(ctx context.Context, r rental) error {
	return billingdb.New(b.tx).SaveRental(ctx, billingdb.SaveRentalParams(r))
}

// postAll charges every rental's rent up to now.
func (b *book) postAll(ctx context.Context) error {
	for i := range b.meter {
		if err := b.post(ctx, &b.meter[i], b.now); err != nil {
			return err
		}
	}
	return nil
}

// end charges the chosen rentals up to an instant, and bills them no further.
func (b *book) end(ctx context.Context, at time.Time, chosen func(rental) bool) error {
	for _, r := range b.meter {
		if r.Ended = chosen(r); r.Ended {
			if err := b.post(ctx, &r, at); err != nil {
				return err
			}
		}
	}
	b.meter = slices.DeleteFunc(b.meter, chosen)
	return nil
}

// availableMinor is the balance less unposted rent, which can take it to zero and no further.
func (b *book) availableMinor() int64 {
	balance := b.account.BalanceMinor
	return max(balance-b.meter.unpostedAt(b.now), min(balance, 0))
}

func (b *book) show() *allotv1.Balance {
	shown := &allotv1.Balance{
		OrgId:            b.orgID,
		AmountMinor:      b.account.BalanceMinor,
		Currency:         b.currency,
		AvailableMinor:   b.availableMinor(),
		BurnPerHourMinor: b.meter.ratePerHourMinor(),
		AllowanceMinor:   b.account.RemainingMinor(ledger.FromAllowance),
		CreditMinor:      b.account.RemainingMinor(ledger.FromCredit),
		PaidMinor:        b.account.RemainingMinor(ledger.FromTopUp),
	}
	cutoff, runsOut := b.meter.cutoff(shown.AmountMinor)
	runway := max(cutoff.Sub(b.now), 0)
	if runsOut {
		shown.CutoffAt, shown.RunwaySeconds = timestamppb.New(cutoff), new(int64(runway/time.Second))
	}
	switch {
	case shown.AvailableMinor <= 0:
		shown.State = allotv1.BalanceState_BALANCE_STATE_DEPLETED
	case runsOut && runway < b.keys.Duration(policy.DepletionWarningMinutes, time.Minute):
		shown.State = allotv1.BalanceState_BALANCE_STATE_AUTO_RELEASE_PENDING
	case shown.AvailableMinor < policy.LowBalanceThresholdMinor.In(b.keys):
		shown.State = allotv1.BalanceState_BALANCE_STATE_LOW_BALANCE
	default:
		shown.State = allotv1.BalanceState_BALANCE_STATE_HEALTHY
	}
	return shown
}
