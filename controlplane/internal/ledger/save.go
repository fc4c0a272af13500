package ledger

import (
	"context"

	"github.com/allot-cloud/allot/controlplane/internal/ledger/ledgerdb"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

// Save writes what was posted to some accounts of one transaction, in one statement.
func Save(ctx context.Context, accounts ...*Account) error {
	var w columns
	for _, a := range accounts {
		if len(a.unsaved) > 0 {
			w.addAccount(a)
		}
	}
	if len(w.AccountIds) == 0 {
		return nil
	}
	return ledgerdb.New(accounts[0].tx.WithNext()).Write(ctx, ledgerdb.WriteParams(w))
}

// columns are the rows to be written, as an array for each column.
type columns ledgerdb.WriteParams

func push[T any](column *[]T, value T) { *column = append(*column, value) }

// addAccount takes over what is unsaved of an account.
func (w *columns) addAccount(a *Account) {
	w.Currency, w.CorrelationID, w.CreatedAt = a.stamp.Currency, a.stamp.CorrelationID, a.stamp.CreatedAt
	push(&w.AccountIds, a.stamp.OrgID)
	push(&w.BalancesBefore, a.savedMinor)
	push(&w.Balances, a.BalanceMinor)
	for i, l := range a.lots {
		if l.changed {
			push(&w.LotIds, l.id)
			push(&w.LotOrgIds, a.stamp.OrgID)
			push(&w.LotSources, string(l.source))
			push(&w.LotRemainders, l.remainingMinor)
			a.lots[i].changed = false
		}
	}
	for _, p := range a.unsaved {
		w.addPosting(p)
	}
	a.savedMinor, a.unsaved = a.BalanceMinor, nil
}

func (w *columns) addPosting(p *posting) {
	push(&w.Ids, p.ID)
	push(&w.OrgIds, p.OrgID)
	push(&w.ProjectIds, store.Value(p.ProjectID))
	push(&w.AllocationIds, store.Value(p.AllocationID))
	push(&w.Kinds, p.Kind)
	push(&w.SourceKeys, p.SourceKey)
	push(&w.Amounts, p.AmountMinor)
	push(&w.WrittenOff, p.WrittenOffMinor)
	push(&w.Direct, p.DirectMinor)
	push(&w.BalancesAfter, p.BalanceAfterMinor)
	push(&w.Reasons, p.Reason)
	push(&w.PeriodStarts, p.PeriodStart)
	push(&w.PeriodEnds, p.PeriodEnd)
	push(&w.Meters, p.Meter)
	push(&w.Quantities, p.Quantity)
	push(&w.UserIds, p.UserID)
	for i, e := range p.entries {
		push(&w.EntryTransferIds, p.ID)
		push(&w.EntryLines, int32(i+1))
		push(&w.EntryOrgIds, p.OrgID)
		push(&w.EntryAccounts, e.account)
		push(&w.EntryLotIds, e.lotID)
		push(&w.EntryAmounts, e.amountMinor)
	}
}
