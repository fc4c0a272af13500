package gateway

import (
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/usage"
)

// degrade marks a response that is given without the database, unless the org's keys forbid one.
func (x *exchange) degrade() error {
	_, declaredAt := x.watch.state()
	switch keys := x.basis.Keys; {
	case policy.GatewayDegradedMode.In(keys) == policy.DegradedRefuse:
		return errOutage
	case time.Since(declaredAt) > keys.Duration(policy.GatewayDegradedMaxSeconds, time.Second):
		return spent(policy.GatewayDegradedMaxSeconds.Key)
	}
	x.w.Header().Set("Allot-Degraded", "true")
	return nil
}

func spent(bound string) error {
	return fault.New(fault.Unavailable, "Allot can't reach its database, and this call would go past what it serves meanwhile (%s). Repeat it later.", bound)
}

// A budget is what an org has used or reserved at this replica, in the outage that began at declaredAt.
type budget struct {
	declaredAt time.Time
	taken      amount
}

// reserveFromMemory is reserve during an outage. It goes by where the org last stood.
func (l *lane) reserveFromMemory(c *claim, basis usage.Basis) error {
	need, err := l.draw(c, basis)
	if err != nil {
		return err
	}
	if err = l.spool.begin(c.endedAs(lost, c.estimate)); err != nil {
		l.giveBack(need)
	}
	return err
}

func (l *lane) draw(c *claim, basis usage.Basis) (amount, error) {
	_, declaredAt := l.watch.state()
	l.mu.Lock()
	defer l.mu.Unlock()
	if !l.budget.declaredAt.Equal(declaredAt) {
		l.budget = budget{declaredAt: declaredAt}
	}
	if l.known.at.IsZero() || !l.known.withMoney && !c.tariff.isFree() {
		return amount{}, errOutage
	}
	taken := l.budget.taken
	allowed := policy.GatewayDegradedMaxTokens.In(basis.Keys) - taken.tokens
	room := amount{allowed, l.known.room.microMinor - taken.microMinor}
	if hard, limited := basis.HardLimit(tokens); limited {
		room.tokens = min(allowed, hard-l.known.taken-taken.tokens)
	}
	switch need := c.fit(room); {
	case room.covers(need):
		l.budget.taken = taken.plus(need)
		c.Degraded, c.banner = true, l.known.banner
		return need, nil
	case need.tokens <= room.tokens:
		return need, explain(fault.New(fault.InsufficientFunds, "Org %s lacks the funds for this call, as far as Allot knows without its database.", basis.OrgSlug))
	case room.tokens < allowed:
		return need, explain(fault.New(fault.QuotaExceeded, "This call would take org %s past its hard limit of %s, as far as Allot knows without its database.", basis.OrgSlug, tokens))
	}
	return amount{}, spent(policy.GatewayDegradedMaxTokens.Key)
}

func (l *lane) giveBack(unused amount) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.budget.taken = l.budget.taken.minus(unused)
}

// settleInSpool ends a call that was reserved from memory, and reports whether its record is on disk.
func (l *lane) settleInSpool(r record, reserved amount) bool {
	used := amountOf(r)
	// A failed call counts as a token, so that the budget bounds the spool too.
	l.giveBack(reserved.minus(amount{max(used.tokens, 1), used.microMinor}))
	return l.spool.finish(r) == nil
}
