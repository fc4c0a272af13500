package ledger

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/ledger/ledgerdb"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// Why Post refuses a transfer. The account is then as it was.
var (
	ErrNotCovered = errors.New("the funds that the transfer may draw on don't cover it")
	ErrOutOfRange = errors.New("the balance would be out of range")
)

// A Transfer is money to be moved.
type Transfer struct {
	Kind Kind
	// SourceKey names what the transfer is for. A second one with the same key fails to save.
	SourceKey string
	// AmountMinor moves the balance, in the direction that the kind gives.
	AmountMinor int64
	// DirectMinor goes from payments to revenue, or if negative back, and passes the balance by.
	DirectMinor int64
	// LotID is the top-up that the transfer is about. Money going out takes from
	// it first, and paid money coming back goes into it. Credit takes ConvertedMinor of it along to a new lot.
	LotID          string
	ConvertedMinor int64

	AllocationID, ProjectID string
	// Meter, Quantity and UserID say what usage is for.
	Meter, UserID string
	Quantity      int64
	// From and Until are the time that rent is for.
	From, Until time.Time
	Reason      string

	// refills are what an earlier transfer took from each lot, which this one puts back.
	refills []ledgerdb.DrawsRow
}

// A posting is a transfer worked out into entries.
type posting struct {
	ledgerdb.LedgerTransfer
	entries []entry
}

type entry struct {
	account, lotID string
	amountMinor    int64
}

func (p *posting) add(account, lotID string, amountMinor int64) {
	if amountMinor == 0 {
		return
	}
	p.entries = append(p.entries, entry{account, lotID, amountMinor})
	if account == orgAccount {
		p.AmountMinor += amountMinor
	}
}

// move adds to a lot, or takes from it.
func (p *posting) move(l *lot, amountMinor int64) {
	if amountMinor != 0 {
		l.remainingMinor, l.changed = l.remainingMinor+amountMinor, true
		p.add(orgAccount, l.id, amountMinor)
	}
}

// Post applies a transfer to the Account. It is lost unless the Account is saved.
func (a *Account) Post(t Transfer) (*allotv1.LedgerEntry, error) {
	if err := a.check(t); err != nil {
		return nil, err
	}
	p := &posting{LedgerTransfer: a.stamp}
	p.ID, p.Kind, p.SourceKey, p.Reason, p.DirectMinor = ids.Transfer.New(), t.Kind.name, t.SourceKey, t.Reason, t.DirectMinor
	p.ProjectID, p.AllocationID = store.Nullable(t.ProjectID), store.Nullable(t.AllocationID)
	p.Meter, p.Quantity, p.UserID = t.Meter, t.Quantity, t.UserID
	p.PeriodStart, p.PeriodEnd = cmp.Or(t.From, a.Now), cmp.Or(t.Until, a.Now)
	p.add(payments, "", -t.DirectMinor)
	p.add(revenue, "", t.DirectMinor)
	if t.Kind.fills != "" {
		a.moneyIn(p, t)
	} else {
		a.moneyOut(p, t)
	}
	a.BalanceMinor += p.AmountMinor
	p.BalanceAfterMinor = a.BalanceMinor
	a.unsaved = append(a.unsaved, p)
	return show(p.LedgerTransfer), nil
}

// Reverse posts a transfer that brings back the money of the saved one with a
// source key. That money goes into the lots that it left, so that a grant never
// comes back as paid funds.
func (a *Account) Reverse(ctx context.Context, sourceKey string, t Transfer) (_ *allotv1.LedgerEntry, err error) {
	if t.refills, err = ledgerdb.New(a.tx).Draws(ctx, sourceKey); err != nil {
		return nil, err
	}
	return a.Post(t)
}

func (a *Account) check(t Transfer) error {
	in := t.Kind.fills != ""
	switch {
	case t.AmountMinor < 0, t.ConvertedMinor < 0, t.AmountMinor == 0 && t.DirectMinor == 0 && t.ConvertedMinor == 0:
		return fmt.Errorf("transfer %s has the amount %d", t.SourceKey, t.AmountMinor)
	case in && a.BalanceMinor+t.AmountMinor > MaxMinor, t.Kind.beyond == owe && a.BalanceMinor-t.AmountMinor < -MaxMinor:
		return ErrOutOfRange
	case t.ConvertedMinor > a.InLotMinor(t.LotID), !in && t.Kind.beyond == refuse && t.AmountMinor > a.CoveredMinor(t.Kind):
		return ErrNotCovered
	}
	return nil
}

// CoveredMinor is how much money going out the lots cover, for a kind.
func (a *Account) CoveredMinor(kind Kind) int64 {
	covered := a.BalanceMinor
	if kind.drawsOn != "" {
		covered = a.RemainingMinor(kind.drawsOn)
	}
	if kind.beyond != owe {
		covered -= a.HeldMinor
	}
	return max(covered, 0)
}

// moneyIn pays off any debt, refills what it reverses, and makes a lot of the rest.
func (a *Account) moneyIn(p *posting, t Transfer) {
	repaid := min(t.AmountMinor, max(-a.BalanceMinor, 0))
	p.add(t.Kind.counter, "", -t.AmountMinor)
	p.add(orgAccount, "", repaid)
	rest := t.AmountMinor - repaid
	for _, drawn := range t.refills {
		back := min(rest, drawn.AmountMinor)
		p.move(a.lot(drawn.LotID, Source(drawn.Source)), back)
		rest -= back
	}
	if t.Kind.fills == FromTopUp && t.LotID != "" {
		p.move(a.lot(t.LotID, FromTopUp), rest)
		return
	}
	if t.ConvertedMinor > 0 {
		p.move(a.lot(t.LotID, FromTopUp), -t.ConvertedMinor)
	}
	p.move(a.lot(p.ID, t.Kind.fills), rest+t.ConvertedMinor)
}

// moneyOut draws on the lots in their order.
func (a *Account) moneyOut(p *posting, t Transfer) {
	covered := min(t.AmountMinor, a.CoveredMinor(t.Kind))
	p.add(t.Kind.counter, "", t.AmountMinor)
	if t.Kind.beyond == writeOff {
		p.WrittenOffMinor = t.AmountMinor - covered
		p.add(writeOffs, "", -p.WrittenOffMinor)
	} else {
		p.add(orgAccount, "", covered-t.AmountMinor)
	}
	draw := func(i int) {
		drawn := min(covered, a.lots[i].remainingMinor)
		p.move(&a.lots[i], -drawn)
		covered -= drawn
	}
	if i := slices.IndexFunc(a.lots, func(l lot) bool { return l.id == t.LotID }); i >= 0 {
		draw(i)
	}
	order := slices.All(a.lots)
	if t.Kind.paidFirst {
		order = slices.Backward(a.lots)
	}
	for i, l := range order {
		if t.Kind.drawsOn == "" || t.Kind.drawsOn == l.source {
			draw(i)
		}
	}
}
