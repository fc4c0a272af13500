package ledger

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/ledger/ledgerdb"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// Why Post refuses a transfer.
var (
	ErrNotCovered = errors.New("the funds that the transfer may draw on don't cover it")
	ErrOutOfRange = errors.New("the balance would be out of range")
)

// A Transfer is money to be moved.
type Transfer struct {
	Kind Kind
	// SourceKey names what the transfer is for. A second one with the same key fails.
	SourceKey string
	// AmountMinor is above zero. The kind gives the direction.
	AmountMinor  int64
	AllocationID string
	ProjectID    string
	Reason       string
}

// A posting is a transfer worked out into entries.
type posting struct {
	entries ledgerdb.InsertEntriesParams
	// lots are those that it fills or draws on, as it leaves them.
	lots            []ledgerdb.LedgerLot
	movedMinor      int64
	writtenOffMinor int64
}

func (p *posting) add(account, lotID string, amountMinor int64) {
	if amountMinor == 0 {
		return
	}
	e := &p.entries
	e.Accounts, e.LotIds, e.Amounts = append(e.Accounts, account), append(e.LotIds, lotID), append(e.Amounts, amountMinor)
	if account == orgAccount {
		p.movedMinor += amountMinor
	}
}

// Post records a transfer, and brings the Account up to date with it.
func (a *Account) Post(ctx context.Context, t Transfer) (*allotv1.LedgerEntry, error) {
	if t.AmountMinor <= 0 {
		return nil, fmt.Errorf("transfer %s has the amount %d", t.SourceKey, t.AmountMinor)
	}
	p := &posting{entries: ledgerdb.InsertEntriesParams{TransferID: ids.Transfer.New(), OrgID: a.orgID}}
	if t.Kind.fills != "" {
		a.moneyIn(p, t)
	} else if err := a.moneyOut(p, t); err != nil {
		return nil, err
	}
	if after := a.BalanceMinor + p.movedMinor; after > MaxMinor || after < -MaxMinor {
		return nil, ErrOutOfRange
	}
	return a.write(ctx, t, p)
}

// moneyIn pays off any debt, and makes a lot of the rest.
func (a *Account) moneyIn(p *posting, t Transfer) {
	repaid := min(t.AmountMinor, max(-a.BalanceMinor, 0))
	p.add(t.Kind.counter, "", -t.AmountMinor)
	p.add(orgAccount, "", repaid)
	if rest := t.AmountMinor - repaid; rest > 0 {
		id := p.entries.TransferID
		p.add(orgAccount, id, rest)
		p.lots = append(p.lots, ledgerdb.LedgerLot{TransferID: id, OrgID: a.orgID, Source: string(t.Kind.fills), RemainingMinor: rest})
	}
}

// moneyOut draws on the lots in their order.
func (a *Account) moneyOut(p *posting, t Transfer) error {
	p.add(t.Kind.counter, "", t.AmountMinor)
	rest := t.AmountMinor
	for _, lot := range a.lots {
		drawn := min(rest, lot.RemainingMinor)
		if drawn == 0 || t.Kind.drawsOn != "" && lot.Source != string(t.Kind.drawsOn) {
			continue
		}
		p.add(orgAccount, lot.TransferID, -drawn)
		lot.RemainingMinor -= drawn
		p.lots, rest = append(p.lots, lot), rest-drawn
	}
	switch {
	case t.Kind.beyond == owe:
		p.add(orgAccount, "", -rest)
	case t.Kind.beyond == writeOff:
		p.add(writeOffAccount, "", -rest)
		p.writtenOffMinor = rest
	case rest > 0:
		return ErrNotCovered
	}
	return nil
}

func (a *Account) write(ctx context.Context, t Transfer, p *posting) (*allotv1.LedgerEntry, error) {
	q, after := ledgerdb.New(a.tx), a.BalanceMinor+p.movedMinor
	moved, err := q.MoveBalance(ctx, ledgerdb.MoveBalanceParams{OrgID: a.orgID, Before: a.BalanceMinor, After: after})
	if err != nil {
		return nil, err
	}
	if moved == 0 {
		return nil, fmt.Errorf("the account of %s changed after it was opened: its org was not locked", a.orgID)
	}
	row, err := q.InsertTransfer(ctx, ledgerdb.InsertTransferParams{
		ID:                p.entries.TransferID,
		OrgID:             a.orgID,
		ProjectID:         store.Nullable(t.ProjectID),
		AllocationID:      store.Nullable(t.AllocationID),
		Kind:              t.Kind.name,
		SourceKey:         t.SourceKey,
		AmountMinor:       p.movedMinor,
		WrittenOffMinor:   p.writtenOffMinor,
		BalanceAfterMinor: after,
		Currency:          a.currency,
		Reason:            t.Reason,
		CorrelationID:     rpc.CallOf(ctx).ID,
		CreatedAt:         a.tx.Now(),
	})
	if err != nil {
		return nil, err
	}
	for _, lot := range p.lots {
		if err := q.SaveLot(ctx, ledgerdb.SaveLotParams(lot)); err != nil {
			return nil, err
		}
		a.keep(lot)
	}
	a.BalanceMinor = after
	return show(row), ledgerdb.New(a.tx.AtCommit()).InsertEntries(ctx, p.entries)
}

// keep puts a lot in its place: that of its old self, or after all that are spent before it.
func (a *Account) keep(lot ledgerdb.LedgerLot) {
	if i := slices.IndexFunc(a.lots, func(l ledgerdb.LedgerLot) bool { return l.TransferID == lot.TransferID }); i >= 0 {
		a.lots[i] = lot
		return
	}
	a.lots = append(a.lots, lot)
	sortLots(a.lots)
}

// sortLots puts lots that are oldest first into the order in which they are spent.
func sortLots(lots []ledgerdb.LedgerLot) {
	rank := func(l ledgerdb.LedgerLot) int {
		return slices.Index([]Source{FromAllowance, FromCredit, FromTopUp}, Source(l.Source))
	}
	slices.SortStableFunc(lots, func(a, b ledgerdb.LedgerLot) int { return rank(a) - rank(b) })
}
