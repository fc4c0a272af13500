package payment_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/internal/fakestripe"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// A courier brings Stripe's events to a shop.
type courier interface {
	// step follows each thing that happens, and round a group of them. After a round Allot has heard of all.
	step()
	round()
}

// A promptCourier delivers each event once, in order, before anything else happens.
type promptCourier struct{ *shop }

func (c promptCourier) step()  { c.Deliver(c.fake) }
func (c promptCourier) round() { c.Deliver(c.fake) }

func TestTheBooksAreTheSameHoweverEventsAreDelivered(t *testing.T) {
	s := start(t)
	want := s.live(promptCourier{s})

	// Revenue is 2,900 of rent and 12,000 of invoices, less 1,400 of refunds.
	// Stripe took in 27,600, refunded 7,900 and lost 1,000 in a dispute.
	assert.Equal(t, totals{"revenue": 13_500, "payments": -18_700, "adjustments": -700}, want.Totals)
	for slug, byHand := range map[string]funds{
		"topper": {Balance: 3600, Paid: 3600}, "refunded": {Balance: 800, Credit: 800}, "winner": {},
		"loser": {Balance: 1500, Paid: 1500}, "upgrader": {}, "leaver": {},
	} {
		assert.Equal(t, byHand, want.Orgs[slug].Funds, slug)
	}
	assert.Equal(t, "basic active ENFORCEMENT_NONE", want.Orgs["upgrader"].Standing)
	assert.Equal(t, "default canceled ENFORCEMENT_NONE", want.Orgs["leaver"].Standing)

	for seed, shape := range []fakestripe.Shape{fakestripe.Classic, fakestripe.Basil} {
		t.Run(fmt.Sprint(shape, " seed ", seed), func(t *testing.T) {
			s := start(t)
			s.fake.SetShape(shape)
			assert.Equal(t, want, s.live(newStorm(s, uint64(seed))))
		})
	}
}

// live plays two months of six orgs' payments, and returns the books at their end.
func (s *shop) live(c courier) books {
	t, fake := s.t, s.fake
	do := func(err error) {
		t.Helper()
		require.NoError(t, err)
		c.step()
	}
	made := func(id string, err error) string {
		t.Helper()
		do(err)
		return id
	}
	pay := func(how func(string) error, id string) string { return made(id, how(id)) }
	refund := func(paymentID string, amountMinor int64) string {
		r, err := s.tryRefund(paymentID, amountMinor)
		return made(r.GetId(), err)
	}
	change := func(org *allotv1.Org, plan string) {
		_, err := s.Operator.Subscriptions.ChangeSubscription(t.Context(), &allotv1.ChangeSubscriptionRequest{OrgId: org.Id, Plan: plan})
		do(err)
	}
	goTo := func(months, days int) {
		s.Skip(april.AddDate(0, months, days).Sub(s.Now()))
		c.step()
	}

	// Reconciliation would make up for whatever the webhooks got wrong.
	postponed, err := s.Superuser().Exec(t.Context(), "UPDATE timers SET due_at = $1 WHERE kind = 'payment.reconcile'", april.AddDate(1, 0, 0))
	require.NoError(t, err)
	require.EqualValues(t, 1, postponed.RowsAffected())
	s.plan("basic", 1000)
	s.plan("pro", 3000)
	topper, refunded, winner := s.NewOrg("topper", 0), s.NewOrg("refunded", 0), s.NewOrg("winner", 700)
	loser, upgrader, leaver := s.NewOrg("loser", 0), s.NewOrg("upgrader", 0), s.NewOrg("leaver", 0)

	pay(fake.Pay, s.StartTopUp(topper, 1000))
	pay(fake.SettleDelayed, pay(fake.PayDelayed, s.StartTopUp(topper, 600)))
	late, bounced := pay(fake.PayDelayed, s.StartTopUp(topper, 2000)), pay(fake.PayDelayed, s.StartTopUp(topper, 3000))
	s.StartTopUp(topper, 4000)
	tampered := s.StartTopUp(topper, 5000)
	do(fake.Tamper(tampered, func(session *fakestripe.Session) { session.AmountTotal = 50 }))
	do(fake.Pay(tampered))
	toRefund, toWin, toLose := pay(fake.Pay, s.StartTopUp(refunded, 5000)), pay(fake.Pay, s.StartTopUp(winner, 4000)), pay(fake.Pay, s.StartTopUp(loser, 3000))
	made(fake.RefundInDashboard(toLose, 500))
	firstBill := pay(fake.Pay, s.StartSubscription(upgrader.Id, "basic"))
	pay(fake.Pay, s.StartSubscription(leaver.Id, "pro"))
	c.round()

	s.spend(refunded, 1200)
	s.spend(winner, 1700)
	do(fake.SettleDelayed(late))
	do(fake.FailDelayed(bounced))
	toFail := refund(toRefund, 800)
	made(fake.RefundInDashboard(toRefund, 3500))
	won, lost := made(fake.OpenDispute(toWin, 0)), made(fake.OpenInquiry(toLose, 1000))
	do(fake.EscalateInquiry(lost))
	do(fake.LoseDispute(lost))
	goTo(0, 15)
	change(upgrader, "pro")
	leaving := s.BillingStatus(leaver.Id)
	do(fake.SetCardFails(leaving.StripeCustomerId, true))
	c.round()

	do(fake.FailRefund(toFail))
	do(fake.WinDispute(won))
	made(fake.RefundInDashboard(toWin, 3500))
	goTo(1, 0)
	invoices := fake.Invoices()
	overdue := invoices[slices.IndexFunc(invoices, func(i fakestripe.Invoice) bool { return i.Status == "open" })].ID
	do(fake.RetryInvoice(overdue))
	c.round()

	refund(toRefund, 0)
	do(fake.PayInvoice(overdue))
	do(fake.CancelInPortal(leaving.StripeSubscriptionId))
	made(fake.RefundInDashboard(firstBill, 400))
	change(upgrader, "basic")
	goTo(2, 0)
	c.round()
	return s.books(topper, refunded, winner, loser, upgrader, leaver)
}

// books are all that must not depend on delivery. They have no IDs and no times, and their lists are sorted.
type books struct {
	Totals totals
	Orgs   map[string]orgBooks
}

type orgBooks struct {
	Funds                     funds
	Standing                  string
	Transfers, Lots, Payments []string
}

func (s *shop) books(orgs ...*allotv1.Org) books {
	all, db := books{s.totals(), map[string]orgBooks{}}, s.Superuser()
	for _, org := range orgs {
		status := s.BillingStatus(org.Id)
		b := orgBooks{Funds: s.funds(org), Standing: fmt.Sprintf("%s %s %s", status.EffectivePlan, status.SubscriptionStatus, status.Enforcement)}
		for _, e := range s.Ledger(org.Id) {
			b.Transfers = append(b.Transfers, fmt.Sprintf("%s %d, direct %d", e.Kind, e.AmountMinor, e.DirectMinor))
		}
		for _, p := range s.Payments(&allotv1.ListPaymentsRequest{OrgId: org.Id}) {
			name, whole := fmt.Sprintf("%s %d %s", p.Kind, p.AmountMinor, p.State), s.Payment(p.Id)
			b.Payments = append(b.Payments, name)
			for _, r := range whole.Refunds {
				b.Payments = append(b.Payments, fmt.Sprintf("%s: %v %s", name, partsOf(r), r.State))
			}
			for _, d := range whole.Disputes {
				b.Payments = append(b.Payments, fmt.Sprintf("%s: %d %s", name, d.AmountMinor, d.State))
			}
		}
		rows, err := db.Query(s.t.Context(), "SELECT source || ' ' || remaining_minor FROM ledger_lots WHERE org_id = $1 ORDER BY 1", org.Id)
		require.NoError(s.t, err)
		b.Lots, err = pgx.CollectRows(rows, pgx.RowTo[string])
		require.NoError(s.t, err)
		slices.Sort(b.Transfers)
		slices.Sort(b.Payments)
		all.Orgs[org.Slug] = b
	}
	return all
}
