package billing

import (
	"context"

	"google.golang.org/protobuf/proto"

	"github.com/allot-cloud/allot/controlplane/internal/billing/billingdb"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/ledger"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/internal/money"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func openAccount(ctx context.Context, tx *change.Tx, c change.Change) error {
	if err := ledger.Create(ctx, tx.Tx, c.OrgID); err != nil {
		return err
	}
	return billingdb.New(tx.WithNext()).SaveStanding(ctx, billingdb.SaveStandingParams{OrgID: c.OrgID, Month: MonthOf(tx.Now())})
}

// followAllowance puts new terms in force. An org that gains an allowance gets this month's, unless it has had one.
func (s *Service) followAllowance(ctx context.Context, tx *change.Tx, c change.Change) error {
	before, _ := c.Before.(*allotv1.Org)
	if proto.Equal(before.GetAllowance(), c.After.(*allotv1.Org).Allowance) {
		return nil
	}
	o, err := org.Get(ctx, tx.Tx, c.OrgID)
	if err != nil {
		return err
	}
	// Months that have begun, and whose job is late, have the old terms.
	old := o
	old.SetAllowance(before.GetAllowance())
	_, err = s.edit(ctx, tx, old, func(b *book) error {
		if b.allowance = allowanceOf(o); b.Granted {
			return nil
		}
		return b.blame("allowance.monthly_minor", b.grant(b.allowance.monthlyMinor))
	})
	return err
}

// followPlan has the keys of an org's new plan judge its balance.
func (s *Service) followPlan(ctx context.Context, tx *change.Tx, c change.Change) error {
	return s.react(ctx, tx, c, func(*book) error { return nil })
}

// closeAccount takes back what an archived org was given. It refuses while the
// org has money that it paid for, and leaves a debt on the books.
func (s *Service) closeAccount(ctx context.Context, tx *change.Tx, c change.Change) error {
	return s.react(ctx, tx, c, func(b *book) error {
		if paid := max(b.RemainingMinor(ledger.FromTopUp), b.HeldMinor); paid > 0 {
			return fault.New(fault.PaidFundsRemain, "Org %s still has %s that it paid for. Give that back first: with `allot payment refund`, or by hand and `allot balance debit --paid`.",
				c.After.(*allotv1.Org).Slug, money.Format(paid, s.Currency)).With("paid_minor", paid).With("currency", s.Currency)
		}
		if b.BalanceMinor <= 0 || len(b.meter) > 0 {
			// With rent still running, the allocations' own reaction refuses the deletion.
			return nil
		}
		// No one is to be told that a deleted org has no money.
		b.State = ""
		_, err := b.move(forfeited, ledger.Transfer{Kind: ledger.Forfeit, SourceKey: "forfeit/" + c.OrgID, AmountMinor: b.BalanceMinor, Reason: "The org was deleted"})
		return err
	})
}

// react edits the book of the org that a change has locked.
func (s *Service) react(ctx context.Context, tx *change.Tx, c change.Change, fn func(*book) error) error {
	o, err := org.Get(ctx, tx.Tx, c.OrgID)
	if err == nil {
		_, err = s.edit(ctx, tx, o, fn)
	}
	return err
}
