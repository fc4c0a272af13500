// Package ledger is the double-entry record of all money, in minor units.
//
// Each transfer moves money between one org's account and the platform's, and
// its entries sum to zero. Nothing is ever changed: a mistake is corrected by
// another transfer.
//
// Accounts are opened, posted to in memory, and saved, so that any number of
// transfers cost two round trips.
package ledger

// MaxMinor bounds a balance in both directions, far enough inside int64 for
// the balance to be multiplied by the seconds of an hour.
const MaxMinor = 1_000_000_000_000_000

// A Source is where the money of a lot came from.
type Source string

// The sources.
const (
	FromAllowance Source = "allowance"
	FromBorrowing Source = "borrowing"
	FromCredit    Source = "credit"
	FromTopUp     Source = "top_up"
)

var spendingOrder = []Source{FromAllowance, FromBorrowing, FromCredit, FromTopUp}

// A Kind is one sort of transfer.
type Kind struct {
	name string
	// counter is the platform's account on the other side.
	counter string
	// fills is the source of the lot that money coming in becomes. It is empty for money going out.
	fills Source
	// drawsOn limits money going out to one source.
	drawsOn Source
	// paidFirst turns the spending order round, for money that goes back to its payer.
	paidFirst bool
	// beyond says what becomes of an amount that the lots don't cover.
	beyond shortfall
}

// String is the kind's name in the ledger.
func (k Kind) String() string { return k.name }

// IsPayment reports whether the kind moves the org's own money in or out of its balance, which is no cost.
func IsPayment(kind string) bool {
	switch kind {
	case TopUp.name, Refund.name, RefundReversal.name, Dispute.name, DisputeReversal.name:
		return true
	}
	return false
}

type shortfall int

const (
	refuse shortfall = iota
	// owe takes held money too, and then the balance below zero.
	owe
	writeOff
)

// The platform's accounts, and the org's.
const (
	adjustments = "adjustments"
	allowances  = "allowances"
	forfeits    = "forfeits"
	loans       = "loans"
	payments    = "payments"
	revenue     = "revenue"
	writeOffs   = "write_off"
	orgAccount  = "org"
)

// The kinds.
var (
	Allowance    = Kind{name: "allowance", counter: allowances, fills: FromAllowance}
	AllowanceCap = Kind{name: "allowance_cap", counter: allowances, beyond: owe}
	Borrowing    = Kind{name: "borrowing", counter: loans, fills: FromBorrowing}
	Repayment    = Kind{name: "repayment", counter: loans, beyond: owe}
	Credit       = Kind{name: "credit", counter: adjustments, fills: FromCredit}
	Debit        = Kind{name: "debit", counter: adjustments, beyond: owe}
	Rent         = Kind{name: "rent", counter: revenue, beyond: writeOff}
	Usage        = Kind{name: "usage", counter: revenue, beyond: writeOff}
	Forfeit      = Kind{name: "forfeit", counter: forfeits}

	TopUp = Kind{name: "top_up", counter: payments, fills: FromTopUp}
	// Subscription is paid directly, and leaves the balance alone.
	Subscription = Kind{name: "subscription", counter: payments}
	// Payback is a refund that an operator records by hand, before the money goes.
	Payback = Kind{name: "refund", counter: payments, drawsOn: FromTopUp}
	// Refund has gone already, so it can't be refused.
	Refund          = Kind{name: "refund", counter: payments, paidFirst: true, beyond: owe}
	RefundReversal  = Kind{name: "refund_reversal", counter: payments, fills: FromTopUp}
	RefundCredit    = Kind{name: "refund_credit", counter: revenue, fills: FromCredit}
	Dispute         = Kind{name: "dispute", counter: payments, paidFirst: true, beyond: owe}
	DisputeReversal = Kind{name: "dispute_reversal", counter: payments, fills: FromTopUp}
)
