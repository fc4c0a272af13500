package ledger

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/ledger/ledgerdb"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

// An Account is one org's money, as a transaction sees it.
type Account struct {
	// BalanceMinor is the sum of the org's entries, and HeldMinor the part of it that usage may not spend.
	BalanceMinor, HeldMinor int64
	// ReservedMinor is the part of HeldMinor that is for estimates of usage.
	ReservedMinor int64
	// Now is the instant at which a transfer counts. It starts as the transaction's time.
	Now time.Time

	tx *store.Tx
	// stamp has the fields that all its transfers share.
	stamp ledgerdb.LedgerTransfer
	// lots are in spending order.
	lots []lot
	// savedMinor is the balance in the database, and unsaved what has changed it since.
	savedMinor int64
	unsaved    []*posting
}

type lot struct {
	// id is that of the transfer that made the lot, and so sorts by age.
	id             string
	source         Source
	remainingMinor int64
	changed        bool
}

// Create makes a new org's account.
func Create(ctx context.Context, tx *store.Tx, orgID string) error {
	return ledgerdb.New(tx.WithNext()).CreateAccount(ctx, orgID)
}

// Open reads the accounts of some orgs, by their IDs. To [Save] one, hold its org's lock first.
func Open(ctx context.Context, tx *store.Tx, currency string, orgIDs ...string) (map[string]*Account, error) {
	rows, err := ledgerdb.New(tx).Accounts(ctx, orgIDs)
	if err != nil {
		return nil, err
	}
	accounts := make(map[string]*Account, len(orgIDs))
	stamp := ledgerdb.LedgerTransfer{Currency: currency, CorrelationID: rpc.CallOf(ctx).ID, CreatedAt: tx.Now()}
	for _, row := range rows {
		a := accounts[row.OrgID]
		if a == nil {
			stamp.OrgID = row.OrgID
			a = &Account{
				BalanceMinor: row.BalanceMinor, HeldMinor: row.HeldMinor, ReservedMinor: row.ReservedMinor,
				Now: stamp.CreatedAt, tx: tx, stamp: stamp, savedMinor: row.BalanceMinor,
			}
			accounts[row.OrgID] = a
		}
		if row.LotID != nil {
			a.lot(*row.LotID, Source(*row.Source)).remainingMinor = *row.RemainingMinor
		}
	}
	for _, id := range orgIDs {
		if accounts[id] == nil {
			return nil, fmt.Errorf("%s has no account", id)
		}
	}
	return accounts, nil
}

// lot returns a lot, which it puts in its place if it is new or was empty.
func (a *Account) lot(id string, source Source) *lot {
	rank := func(l lot) int { return slices.Index(spendingOrder, l.source) }
	wanted := lot{id: id, source: source}
	i, found := slices.BinarySearchFunc(a.lots, wanted, func(x, y lot) int {
		return cmp.Or(cmp.Compare(rank(x), rank(y)), cmp.Compare(x.id, y.id))
	})
	if !found {
		a.lots = slices.Insert(a.lots, i, wanted)
	}
	return &a.lots[i]
}

// RemainingMinor is the part of the balance that came from a source.
func (a *Account) RemainingMinor(source Source) (total int64) {
	for _, l := range a.lots {
		if l.source == source {
			total += l.remainingMinor
		}
	}
	return total
}

// InLotMinor is what is left of the money that one transfer brought in.
func (a *Account) InLotMinor(transferID string) int64 {
	if i := slices.IndexFunc(a.lots, func(l lot) bool { return l.id == transferID }); i >= 0 {
		return a.lots[i].remainingMinor
	}
	return 0
}

// Hold keeps an amount from being spent, until its key is released.
func (a *Account) Hold(ctx context.Context, key string, amountMinor int64) error {
	if amountMinor == 0 {
		return nil
	}
	a.HeldMinor += amountMinor
	return ledgerdb.New(a.tx).Hold(ctx, ledgerdb.HoldParams{Key: key, OrgID: a.stamp.OrgID, AmountMinor: amountMinor})
}

// Release ends a hold, if there is one.
func (a *Account) Release(ctx context.Context, key string) error {
	amountMinor, _, err := store.Found(ledgerdb.New(a.tx).Release(ctx, key))
	a.HeldMinor -= amountMinor
	return err
}

// Reserve is Hold for an estimate of usage, whose holder remembers the amount.
func (a *Account) Reserve(ctx context.Context, key string, amountMinor int64) error {
	a.HeldMinor, a.ReservedMinor = a.HeldMinor+amountMinor, a.ReservedMinor+amountMinor
	return ledgerdb.New(a.tx.WithNext()).Hold(ctx, ledgerdb.HoldParams{Key: key, OrgID: a.stamp.OrgID, AmountMinor: amountMinor, Reserved: true})
}

// Unreserve ends the hold that Reserve made with the same arguments.
func (a *Account) Unreserve(ctx context.Context, key string, amountMinor int64) error {
	a.HeldMinor, a.ReservedMinor = a.HeldMinor-amountMinor, a.ReservedMinor-amountMinor
	return ledgerdb.New(a.tx.WithNext()).Unreserve(ctx, key)
}
