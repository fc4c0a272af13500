package billing

import (
	"context"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/ledger"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/internal/money"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func (*Service) openAccount(ctx context.Context, tx *change.Tx, c change.Change) error {
	return ledger.Create(ctx, tx.Tx, c.OrgID)
}

// grantNewAllowance gives an org that gains an allowance this month's, unless it has had it.
func (s *Service) grantNewAllowance(ctx context.Context, tx *change.Tx, c change.Change) error {
	before, _ := c.Before.(*allotv1.Org)
	monthly := c.After.(*allotv1.Org).GetAllowance().GetMonthlyMinor()
	if monthly == 0 || before.GetAllowance().GetMonthlyMinor() > 0 {
		return nil
	}
	return s.react(ctx, tx, c, func(b *book) error {
		month := b.now.UTC().Format("2006-01")
		t := ledger.Transfer{Kind: ledger.Allowance, SourceKey: "allowance/" + c.OrgID + "/" + month, AmountMinor: monthly, Reason: "Allowance for " + month}
		posted, err := b.account.IsPosted(ctx, t.SourceKey)
		if err == nil && !posted {
			_, err = b.move(ctx, tx, granted, t, "allowance.monthly_minor")
		}
		return err
	})
}

// closeAccount takes back what an archived org was given. It refuses while the
// org has money that it paid for, and leaves a debt on the books.
func (s *Service) closeAccount(ctx context.Context, tx *change.Tx, c change.Change) error {
	return s.react(ctx, tx, c, func(b *book) error {
		if paid := b.account.RemainingMinor(ledger.FromTopUp); paid > 0 {
			return fault.New(fault.PaidFundsRemain, "Org %s still has %s that it paid for. Pay that back, and record it with `allot balance debit --paid`, first.",
				c.After.(*allotv1.Org).Slug, money.Format(paid, s.Currency)).With("paid_minor", paid).With("currency", s.Currency)
		}
		if b.account.BalanceMinor <= 0 || len(b.meter) > 0 {
			// With rent still running, the allocations' own reaction refuses the deletion.
			return nil
		}
		t := ledger.Transfer{Kind: ledger.Forfeit, SourceKey: "forfeit/" + c.OrgID, AmountMinor: b.account.BalanceMinor, Reason: "The org was deleted"}
		_, err := b.move(ctx, tx, forfeited, t, "id")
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
