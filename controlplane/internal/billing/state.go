package billing

import (
	"cmp"
	"slices"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// A balance's state follows from its money, so any can follow any other. Time
// alone only makes it worse, and a worse state has a higher number.
type state = allotv1.BalanceState

const (
	// unfunded is remembered of an org that has never had money, and so has nothing to be told.
	unfunded = allotv1.BalanceState_BALANCE_STATE_UNSPECIFIED
	healthy  = allotv1.BalanceState_BALANCE_STATE_HEALTHY
	low      = allotv1.BalanceState_BALANCE_STATE_LOW_BALANCE
	pending  = allotv1.BalanceState_BALANCE_STATE_AUTO_RELEASE_PENDING
	depleted = allotv1.BalanceState_BALANCE_STATE_DEPLETED
)

// The notices of a balance's entering each state.
const (
	Recovered          change.Action = "balance.recovered"
	Low                change.Action = "balance.low"
	DepletionProjected change.Action = "balance.depletion_projected"
	Depleted           change.Action = "balance.depleted"
)

var notices = map[state]change.Action{healthy: Recovered, low: Low, pending: DepletionProjected, depleted: Depleted}

// Switches are the keys that turn each notice off.
var Switches = map[change.Action]policy.Key[bool]{
	Recovered:          policy.NotifyBalanceRecovered,
	Low:                policy.NotifyLowBalance,
	DepletionProjected: policy.NotifyProjectedDepletion,
	Depleted:           policy.NotifyBalanceDepleted,
}

func (b *book) warningWindow() time.Duration {
	return b.keys.Duration(policy.DepletionWarningMinutes, time.Minute)
}

// unreserved is the book without its reservations, for reading. They come and go
// with each call, and would take a balance in and out of a state as often.
func (b *book) unreserved() *book {
	if b.ReservedMinor == 0 {
		return b
	}
	view, account := *b, *b.Account
	account.HeldMinor, account.ReservedMinor = account.HeldMinor-account.ReservedMinor, 0
	view.Account = &account
	return &view
}

func (b *book) state() state {
	b = b.unreserved()
	available := b.availableMinor()
	if available <= 0 {
		return depleted
	}
	if _, soon := b.cutoff(b.Now.Add(b.warningWindow() - tick)); soon {
		return pending
	}
	if available < policy.LowBalanceThresholdMinor.In(b.keys) {
		return low
	}
	return healthy
}

// noticed is the state that the balance last entered.
func (b *book) noticed() state { return rpc.Enum[state](b.State) }

// A turn is an instant at which time alone takes a balance to a worse state.
type turn struct {
	at    time.Time
	state state
}

// turns returns those up to an instant of this month, in order.
func (b *book) turns(until time.Time) (turns []turn) {
	add := func(to state, at time.Time) {
		if !at.After(until) && (to > b.noticed() || to == depleted) {
			turns = append(turns, turn{at, to})
		}
	}
	unreserved := b.unreserved()
	if threshold := policy.LowBalanceThresholdMinor.In(b.keys); threshold > 1 {
		if at, ok := b.meter.cutoff(unreserved.fundsMinor() - threshold + 1); ok {
			add(low, at)
		}
	}
	if at, ok := unreserved.cutoff(until.Add(b.warningWindow())); ok && at.After(b.Now) {
		add(pending, at.Add(tick-b.warningWindow()))
	}
	if at, ok := b.cutoff(until); ok {
		add(depleted, at)
	}
	// Of two at one instant, the worse is the one that is entered.
	slices.Reverse(turns)
	slices.SortStableFunc(turns, func(x, y turn) int { return x.at.Compare(y.at) })
	if i := slices.IndexFunc(turns, func(t turn) bool { return t.state == depleted }); i >= 0 {
		return turns[:i+1]
	}
	return turns
}

// review brings on what a change to the book calls for: a cut-off, or another state.
func (b *book) review() error {
	if _, runsOut := b.cutoff(b.Now); runsOut {
		return b.cutOff()
	}
	b.enter(b.state())
	return nil
}

// cutOff ends all billing. Its notice goes before the record that releases the allocations.
func (b *book) cutOff() error {
	before := b.show()
	if err := b.end(func(rental) bool { return true }); err != nil {
		return err
	}
	b.enter(depleted)
	b.record(CutOff, before, "The org's money ran out at "+b.Now.UTC().Format(time.RFC3339)+".")
	return nil
}

// enter records the one notice of a change of state.
func (b *book) enter(to state) {
	from := b.noticed()
	if to == from || from == unfunded && to == depleted {
		return
	}
	b.State = rpc.Word(to)
	if action := notices[to]; Switches[action].In(b.keys) && (from != unfunded || to != healthy) {
		before := b.show()
		before.State = cmp.Or(from, depleted)
		b.record(action, before, "")
	}
}
