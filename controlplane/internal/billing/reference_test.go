package billing_test

import (
	"slices"
	"time"
)

// The sources of money, in the order in which they are spent.
const (
	ofAllowance = iota
	ofBorrowing
	ofCredit
	ofPayment
)

// A pot is what is left of some money that came in.
type pot struct{ left int64 }

// A draw is money that was taken from a pot.
type draw struct {
	from   *pot
	amount int64
}

// A machine is an allocation that runs.
type machine struct {
	id, sku string
	price   int64
}

// A monthEnd is what a month's statement has to say.
type monthEnd struct {
	closing int64
	usage   int64
}

// A reference is an org's money by the rules alone, kept as a clerk would: an hour
// at a time, with no ledger, no windows and no forecast.
type reference struct {
	now time.Time
	// pots are by source, oldest first. While there is a debt, all are empty.
	pots             [4][]*pot
	debt, held, owed int64

	monthly int64
	// limit caps the allowance, unless it is 0.
	limit   int64
	granted bool

	running []machine
	months  map[string]monthEnd
	// seen has each kind of thing that happened.
	seen map[string]bool
}

func (r *reference) of(source int) (total int64) {
	for _, p := range r.pots[source] {
		total += p.left
	}
	return total
}

func (r *reference) amount() int64 {
	return r.of(ofAllowance) + r.of(ofBorrowing) + r.of(ofCredit) + r.of(ofPayment) - r.debt
}

func (r *reference) available() int64 { return r.amount() - r.held }

// put pays off any debt, puts back what was drawn, and keeps the rest in a new pot.
func (r *reference) put(source int, amount int64, drawn ...draw) *pot {
	paidOff := min(amount, r.debt)
	r.debt, amount = r.debt-paidOff, amount-paidOff
	for _, d := range drawn {
		back := min(amount, d.amount)
		d.from.left, amount = d.from.left+back, amount-back
	}
	p := &pot{amount}
	r.pots[source] = append(r.pots[source], p)
	return p
}

// take empties some pots in turn. What they lack is a debt.
func (r *reference) take(amount int64, from []*pot) (drawn []draw) {
	for _, p := range from {
		taken := min(amount, p.left)
		p.left, amount = p.left-taken, amount-taken
		drawn = append(drawn, draw{p, taken})
	}
	if r.debt += amount; amount > 0 {
		r.seen["debt"] = true
	}
	return drawn
}

func (r *reference) spend(amount int64) { r.take(amount, slices.Concat(r.pots[:]...)) }

// giveBack takes money for its payer: from their top-up, and then whatever would be spent last.
func (r *reference) giveBack(amount int64, topUp *pot) []draw {
	order := append(slices.Concat(r.pots[:]...), topUp)
	slices.Reverse(order)
	// Should it come back, what became a debt returns to the top-up.
	return append(r.take(amount, order), draw{topUp, amount})
}

// grant gives the month its one allowance, which repays what is owed.
func (r *reference) grant() {
	if r.granted || r.monthly == 0 {
		return
	}
	r.granted = true
	r.put(ofAllowance, r.monthly)
	if repaid := min(r.monthly, r.owed); repaid > 0 {
		r.owed -= repaid
		r.spend(repaid)
		r.seen["repayment"] = true
	}
}

// stopIfBroke ends all rent once there is nothing to pay it with.
func (r *reference) stopIfBroke() {
	if len(r.running) > 0 && r.available() <= 0 {
		r.running = nil
		r.seen["cut-off"] = true
	}
}

func (r *reference) passHour() {
	var due, dueASecondEarlier int64
	for _, m := range r.running {
		due, dueASecondEarlier = due+m.price, dueASecondEarlier+m.price*3599/3600
	}
	funds := max(r.available(), 0)
	r.spend(min(due, funds))
	r.close(min(due, funds))
	if funds <= dueASecondEarlier {
		r.stopIfBroke()
	}
	if r.now = r.now.Add(time.Hour); r.now.Day() == 1 && r.now.Hour() == 0 {
		r.granted = false
		r.grant()
		if over := r.of(ofAllowance) - r.limit; r.limit > 0 && over > 0 {
			r.take(over, r.pots[ofAllowance])
			r.seen["cap"] = true
		}
		if len(r.running) > 0 {
			r.seen["rent across the first"] = true
		}
	}
	r.stopIfBroke()
}

// close brings the month's figures up to date, with some more usage.
func (r *reference) close(usage int64) {
	name := r.now.Format("2006-01")
	r.months[name] = monthEnd{r.amount(), r.months[name].usage + usage}
}

// A topUp is a payment, with all that has gone back of it.
type topUp struct {
	id, intent string
	amount     int64
	paidAt     time.Time
	pot        *pot
	// toPayer, asCredit and disputed have gone back or are going, and held is the part that waits in the balance.
	toPayer, asCredit, disputed, held int64
}

func (p *topUp) left() int64 { return max(p.amount-p.toPayer-p.asCredit-p.disputed, 0) }

// unspent is what is in the balance of a top-up, and is not set aside.
func (r *reference) unspent(p *topUp) int64 {
	return max(min(p.left(), p.pot.left-p.held, r.of(ofPayment)-r.held), 0)
}

// A refund is on its way to the payer, or has arrived.
type refund struct {
	id                  string
	of                  *topUp
	amount, fromBalance int64
	pending             bool
	drawn               []draw
}

// startRefund holds the part of a refund that revenue doesn't pay. Revenue gives back only what it has had, and once.
func (r *reference) startRefund(p *topUp, amount int64) *refund {
	fromRevenue := max(min(amount, p.left())-r.unspent(p), 0)
	if fromRevenue > 0 {
		r.seen["refund of what was spent"] = true
	}
	f := &refund{of: p, amount: amount, fromBalance: amount - fromRevenue, pending: true}
	p.toPayer, p.held, r.held = p.toPayer+amount, p.held+f.fromBalance, r.held+f.fromBalance
	return f
}

func (r *reference) endHold(f *refund) {
	f.pending, f.of.held, r.held = false, f.of.held-f.fromBalance, r.held-f.fromBalance
}

func (r *reference) settleRefund(f *refund) {
	r.endHold(f)
	f.drawn = r.giveBack(f.fromBalance, f.of.pot)
}

func (r *reference) failRefund(f *refund) {
	if f.of.toPayer -= f.amount; f.pending {
		r.endHold(f)
	} else {
		r.put(ofPayment, f.fromBalance, f.drawn...)
	}
}

func (r *reference) refundAsCredit(p *topUp, amount int64) {
	p.pot.left -= min(amount, r.unspent(p))
	p.asCredit += amount
	r.put(ofCredit, amount)
}
