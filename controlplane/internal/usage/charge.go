package usage

import (
	"context"
	"fmt"
	"math/big"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/ledger"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/usage/usagedb"
	"github.com/allot-cloud/allot/internal/money"
)

// A carry is what a meter has cost beyond its charges. It is an exact fraction, so
// that the charges come to the same however the usage was cut into events.
type carry struct {
	remainder *big.Rat
	quantity  int64
	charges   int64
	changed   bool
}

func carryOf(row usagedb.StandingRow) carry {
	remainder, ok := new(big.Rat).SetString(store.Value(row.Remainder))
	if !ok {
		remainder = new(big.Rat)
	}
	return carry{remainder: remainder, quantity: store.Value(row.UnchargedQuantity), charges: store.Value(row.Charges)}
}

// A purse is the org's money, while a Tab is open.
type purse struct {
	account *ledger.Account
	// ratePerHourMinor is the rent that runs meanwhile.
	ratePerHourMinor int64
	// charges have one transfer for each meter, project and user, and dueMinor is their sum.
	charges  []*ledger.Transfer
	byKey    map[[3]string]*ledger.Transfer
	dueMinor int64
	// aside is for a reservation that is yet to be made.
	aside big.Rat
}

func (p *purse) availableMinor() int64 {
	return p.account.BalanceMinor - p.account.HeldMinor - p.dueMinor - ceil(&p.aside)
}

// spareMinor leaves room for the rent of a while, as an estimate must never be what cuts the org's machines off.
func (p *purse) spareMinor(while time.Duration) int64 {
	rent := big.NewRat(p.ratePerHourMinor, 3600)
	return p.availableMinor() - ceil(rent.Mul(rent, big.NewRat(int64(while/time.Second)+1, 1)))
}

var maxCost = big.NewRat(ledger.MaxMinor/1000, 1)

func checkCost(cost *big.Rat) *fault.Error {
	if cost.Cmp(maxCost) > 0 {
		return fault.Invalid("quantity", "would cost more than one charge can be. Check it, and the meter's price")
	}
	return nil
}

func floor(r *big.Rat) int64 { return new(big.Int).Quo(r.Num(), r.Denom()).Int64() }

func ceil(r *big.Rat) int64 {
	if r.IsInt() {
		return floor(r)
	}
	return floor(r) + 1
}

// checkFunds refuses an amount that is more than there is to spend.
func (t *Tab) checkFunds(neededMinor, spendableMinor int64) *fault.Error {
	if neededMinor <= spendableMinor {
		return nil
	}
	currency := t.service.Billing.Currency
	return fault.New(fault.InsufficientFunds, "Org %s has %s to spend, and this would cost %s. Top up, or use less.",
		t.OrgSlug, money.Format(max(spendableMinor, 0), currency), money.Format(neededMinor, currency)).
		With("available_minor", spendableMinor).With("required_minor", neededMinor).With("currency", currency)
}

// charge adds what a use costs to the charges that the Tab will post.
func (t *Tab) charge(c *counter, use Use) {
	key := [...]string{use.Meter, use.ProjectID, use.UserID}
	transfer := t.purse.byKey[key]
	if transfer == nil {
		transfer = &ledger.Transfer{Kind: ledger.Usage, Meter: use.Meter, ProjectID: use.ProjectID, UserID: use.UserID, Reason: "Usage of " + use.Meter}
		t.purse.byKey[key], t.purse.charges = transfer, append(t.purse.charges, transfer)
	}
	owed := c.carry.remainder.Add(c.carry.remainder, use.Cost)
	due := floor(owed)
	owed.Sub(owed, big.NewRat(due, 1))
	c.carry.changed = true
	transfer.AmountMinor, transfer.Quantity = transfer.AmountMinor+due, transfer.Quantity+use.Quantity
	t.purse.dueMinor += due
}

// post posts the charges. What came to less than a minor unit is named by the meter's next.
func (t *Tab) post(ctx context.Context) error {
	for _, transfer := range t.purse.charges {
		carry := &t.counters[transfer.Meter].carry
		if carry.quantity += transfer.Quantity; transfer.AmountMinor == 0 {
			continue
		}
		carry.charges++
		transfer.SourceKey = fmt.Sprintf("usage/%s/%s/%d", t.OrgId, transfer.Meter, carry.charges)
		transfer.Quantity, carry.quantity = carry.quantity, 0
		if _, err := t.purse.account.Post(*transfer); err != nil {
			return err
		}
	}
	for code, c := range t.counters {
		if !c.carry.changed {
			continue
		}
		err := usagedb.New(t.tx.AtCommit()).SaveCarry(ctx, usagedb.SaveCarryParams{
			OrgID: t.OrgId, Meter: code, Remainder: c.carry.remainder.RatString(), UnchargedQuantity: c.carry.quantity, Charges: c.carry.charges,
		})
		if err != nil {
			return err
		}
	}
	return nil
}
