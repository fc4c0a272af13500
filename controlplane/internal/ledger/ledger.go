// Package ledger is the double-entry record of all money, in minor units.
//
// Each transfer moves money between one org's account and the platform's, and
// its entries sum to zero. Nothing is ever changed: a mistake is corrected by
// another transfer.
package ledger

import (
	"context"
	"fmt"

	"github.com/allot-cloud/allot/controlplane/internal/ledger/ledgerdb"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

// MaxMinor bounds a balance in both directions, far enough inside int64 for
// the balance to be multiplied by the seconds of an hour.
const MaxMinor = 1_000_000_000_000_000

// A Source is where the money of a lot came from.
type Source string

// The sources, in the order in which their lots are spent.
const (
	FromAllowance Source = "allowance"
	FromCredit    Source = "credit"
	FromTopUp     Source = "top_up"
)

// A Kind is one sort of transfer.
type Kind struct {
	name string
	// counter is the platform's account on the other side.
	counter string
	// fills is the source of the lot that money coming in becomes. It is empty for money going out.
	fills Source
	// drawsOn limits money going out to one source.
	drawsOn Source
	// beyond says what becomes of an amount that the lots don't cover.
	beyond shortfall
}

type shortfall int

const (
	refuse shortfall = iota
	owe
	writeOff
)

// The kinds.
var (
	Allowance = Kind{name: "allowance", counter: "allowances", fills: FromAllowance}
	Credit    = Kind{name: "credit", counter: "adjustments", fills: FromCredit}
	TopUp     = Kind{name: "top_up", counter: "payments", fills: FromTopUp}
	Debit     = Kind{name: "debit", counter: "adjustments", beyond: owe}
	Refund    = Kind{name: "refund", counter: "payments", drawsOn: FromTopUp}
	Rent      = Kind{name: "rent", counter: "revenue", beyond: writeOff}
	Forfeit   = Kind{name: "forfeit", counter: "forfeits"}
)

const (
	orgAccount      = "org"
	writeOffAccount = "write_off"
)

// An Account is one org's money, as a transaction sees it.
type Account struct {
	// BalanceMinor is the sum of the org's entries.
	BalanceMinor int64

	tx       *store.Tx
	orgID    string
	currency string
	lots     []ledgerdb.LedgerLot
}

// Create makes a new org's account.
func Create(ctx context.Context, tx *store.Tx, orgID string) error {
	return ledgerdb.New(tx).CreateAccount(ctx, orgID)
}

// Open reads an org's account. To post to it, hold the org's lock first.
func Open(ctx context.Context, tx *store.Tx, orgID, currency string) (*Account, error) {
	a := &Account{tx: tx, orgID: orgID, currency: currency}
	var err error
	if a.BalanceMinor, err = ledgerdb.New(tx).Balance(ctx, orgID); err != nil {
		return nil, fmt.Errorf("read the account of %s: %w", orgID, err)
	}
	if a.BalanceMinor > 0 {
		a.lots, err = ledgerdb.New(tx).OpenLots(ctx, orgID)
		sortLots(a.lots)
	}
	return a, err
}

// RemainingMinor is the part of the balance that came from a source.
func (a *Account) RemainingMinor(source Source) (total int64) {
	for _, lot := range a.lots {
		if lot.Source == string(source) {
			total += lot.RemainingMinor
		}
	}
	return total
}

// IsPosted reports whether a transfer has this source key.
func (a *Account) IsPosted(ctx context.Context, sourceKey string) (bool, error) {
	return ledgerdb.New(a.tx).IsPosted(ctx, sourceKey)
}
