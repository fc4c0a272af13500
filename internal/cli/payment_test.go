package cli

import (
	"regexp"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/internal/fakestripe"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// A shop is a server that takes payments, with the org "physics" and one more.
type shop struct {
	*allottest.Server
	stripe          *fakestripe.Server
	operator, owner user
}

func newShop(t *testing.T, opts ...allottest.Option) shop {
	t.Helper()
	srv, stripe := allottest.StartWithStripe(t, append(opts, midMonth)...)
	srv.NewOrg("chemistry", 0)
	return shop{srv, stripe, holderOf(t, srv, srv.Token), holderOf(t, srv, srv.NewToken(srv.NewOrg("physics", 0).GetId(), "owner"))}
}

// pay has the owner run a command, and pay on the page that it prints. It returns the payment's ID.
func (s shop) pay(line string) string {
	t := s.owner.t
	t.Helper()
	printed := regexp.MustCompile(`(?s)ID: +(\S+).*Pay at: +(\S+)`).FindStringSubmatch(s.owner.ok(line))
	require.NotNil(t, printed)
	require.NoError(t, s.stripe.Pay(printed[2]))
	s.Deliver(s.stripe)
	return printed[1]
}

func TestATopUpIsRefundedToThePayer(t *testing.T) {
	t.Parallel()
	s := newShop(t)
	assert.Contains(t, s.owner.fails("balance top-up --amount 1"), "$5.00")
	id := s.pay("balance top-up --amount 50")
	s.owner.shows("balance", `paid: +\$50\.00`)
	s.owner.shows("payment list", id+` .* top_up +paid +\$50\.00`)
	assert.Equal(t, 1, s.operator.rows("payment list --org physics --kind top-up --state paid"))
	assert.Zero(t, s.operator.rows("payment list --org chemistry"))

	s.stripe.SetRefundsPending(true)
	for range 2 {
		s.operator.shows("payment refund --amount 12.50 --reason surplus --idempotency-key once "+id,
			`Outcome: +provider_refund \(the money goes back to the payer\)`, `State: +pending`,
			`unspent: +\$12\.50 \(leaves the balance\)`, ` spent: +\$0\.00\n`, `Balance: +\$50\.00 \(\$12\.50 of it held`)
	}
	s.Deliver(s.stripe)
	s.owner.shows("balance", `Held for refunds: +\$12\.50`, `Available: +\$37\.50`)
	assert.Equal(t, 1, s.owner.rows("payment refunds --state pending"))

	require.NoError(t, s.stripe.SettleRefund(s.stripe.Refunds()[0].ID))
	_, err := s.stripe.OpenDispute(id, 700)
	require.NoError(t, err)
	s.operator.shows("payment reconcile "+id, `Refunded: +\$12\.50`, `Disputed: +\$7\.00`)
	s.owner.shows("payment get "+id, `provider_refund +succeeded +\$12\.50 +\$12\.50 +\$0\.00 +surplus`, `DISPUTE.*\n.* open +\$7\.00`)
	assert.NotContains(t, s.owner.ok("balance"), "Held")
}

func TestALateRefundOfYenSaysWhatWasSpent(t *testing.T) {
	t.Parallel()
	s := newShop(t, allottest.WithCurrency("JPY"))
	s.SetKey("allocation.refund_window_days", "0")
	s.SetKey("billing.refund_limit", "full")
	assert.Contains(t, s.owner.fails("balance top-up --amount 5000.50"), "not an amount of JPY")
	id := s.pay("balance top-up --amount 5000")
	s.NewSku("gpu", 300, 1)
	s.owner.ok("allocation create train --sku gpu")
	s.Advance(time.Hour)
	s.owner.ok("allocation release train")

	s.operator.shows("payment refund --reason outage "+id, `Outcome: +internal_credit \(.*nothing goes to the payer\)`, `Amount: +¥5,000`,
		`unspent: +¥4,700 \(stays in the balance`, ` spent: +¥300 \(is added to the balance`, `Balance: +¥5,000\n`)
	refunds := reply[allotv1.ListRefundsResponse](s.owner, "payment refunds").GetRefunds()
	require.Len(t, refunds, 1)
	assert.EqualValues(t, 300, refunds[0].GetSpentMinor())
}

func TestPaymentsSayWhenTheyAreNotSetUp(t *testing.T) {
	t.Parallel()
	srv, operator := start(t)
	srv.NewOrg("physics", 0)
	for _, line := range []string{"balance top-up --amount 50", "payment list", "subscription plans"} {
		assert.Contains(t, operator.fails(line), "NOT_CONFIGURED", line)
	}
	operator.shows("subscription status", `Subscription: +none`)
}

func TestASubscriptionIsStartedChangedAndCancelled(t *testing.T) {
	t.Parallel()
	s := newShop(t)
	s.operator.ok("plan create silver --price 20")
	s.operator.ok("plan create gold --price 49")
	s.owner.shows("subscription plans", `silver +\$20\.00`, `gold +\$49\.00`)
	s.pay("subscription create gold")
	s.operator.shows("subscription status --org physics", `Subscription: +active`, `Period end: +2030-02-15T09:00:00Z\n`, `Last payment: +\$49\.00`, `cus_`)
	s.owner.shows("org get", `Plan: +gold \(subscribed; its own is default\)`, `Enforcement: +none`)
	s.owner.shows("ledger list", `\$0\.00 \(\$49\.00 paid directly\)`)

	s.owner.shows("subscription change silver", `Plan: +gold`, `Period end: .*changes to silver`)
	s.owner.shows("subscription cancel", `Period end: .*the subscription ends`)
	s.owner.shows("subscription change gold", `Period end: +\S+\n`)
	s.operator.shows("subscription portal --org physics", `^`+s.stripe.URL+`/\S+\n$`)

	require.NoError(t, s.stripe.SetCardFails(s.stripe.Subscriptions()[0].Customer, true))
	s.Skip(32 * 24 * time.Hour)
	s.Deliver(s.stripe)
	s.owner.shows("subscription status", `Subscription: +past_due`, `Pay at: +`+s.stripe.URL, `Dunning level: +warning \(rises at `)
}

func TestAnOverrideEndsOnlyWhenAskedTo(t *testing.T) {
	t.Parallel()
	srv, operator := start(t, midMonth)
	srv.NewOrg("physics", 0)
	operator.shows("subscription override --org physics --enforcement read-only --until 2030-02-01 --reason unpaid",
		`Enforcement: +read_only \(set by an operator, until 2030-02-01T00:00:00Z\)`)
	for _, flags := range []string{"", "--end --enforcement none"} {
		assert.Contains(t, operator.fails("subscription override --reason paid "+flags), "exactly one of --enforcement and --end")
	}
	operator.shows("org get physics", `Enforcement: +read_only`)
	operator.shows("subscription override --end --reason paid", `Enforcement: +none\n`)
}
