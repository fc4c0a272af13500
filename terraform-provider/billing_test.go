package provider_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/internal/fakestripe"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	physics = "allot_org.physics"
	day     = 24 * time.Hour
)

var (
	physicsArgs = args{"slug": `"physics"`, "plan": "allot_plan.basic.code"}
	// plansOnSale has the org's own plan, and two that it can subscribe to.
	plansOnSale = block("allot_plan.basic", args{"code": `"basic"`}) +
		block("allot_plan.silver", args{"code": `"silver"`, "price_minor": "2000"}) +
		block("allot_plan.gold", args{"code": `"gold"`, "price_minor": "4900"})
)

// A shop is a world that takes payments.
type shop struct {
	*world
	stripe *fakestripe.Server
}

func newShop(t *testing.T) shop {
	t.Helper()
	t.Parallel()
	srv, stripe := allottest.StartWithStripe(t, allottest.WithClockAt(time.Date(2030, time.January, 15, 9, 0, 0, 0, time.UTC)))
	return shop{worldOf(t, srv), stripe}
}

func (s shop) pay(checkoutURL string) {
	s.t.Helper()
	require.NoError(s.t, s.stripe.Pay(checkoutURL))
	s.Deliver(s.stripe)
}

func (s shop) subscribe(orgID, plan string) {
	s.t.Helper()
	resp, err := s.As(orgID, "owner").Subscriptions.CreateSubscription(s.t.Context(), &allotv1.CreateSubscriptionRequest{OrgId: orgID, Plan: plan})
	require.NoError(s.t, err)
	s.pay(resp.CheckoutUrl)
}

// stopPaying lets a renewal fail, and dunning run its whole course.
func (s shop) stopPaying() {
	s.t.Helper()
	require.NoError(s.t, s.stripe.SetCardFails(s.stripe.Subscriptions()[0].Customer, true))
	for _, wait := range []time.Duration{32 * day, 22 * day} {
		s.Skip(wait)
		s.Deliver(s.stripe)
	}
}

func TestApplyUndoesNeitherASubscriptionNorDunning(t *testing.T) {
	for _, suspended := range []string{"null", "false", "true"} {
		t.Run("suspended = "+suspended, func(t *testing.T) {
			s := newShop(t)
			ws := s.workspace(plansOnSale, block(physics, physicsArgs))
			ws.run("apply")
			s.subscribe(ws.id(physics), "gold")

			// Dunning comes between a plan and its apply, where a computed value could turn out inconsistent.
			org := physicsArgs.with(args{"suspended": suspended, "display_name": `"Physics"`})
			ws.write(plansOnSale, block(physics, org)).run("plan", "-out=saved")
			s.stopPaying()
			ws.run("apply", "saved")
			want := map[string]any{"plan": "basic", "effective_plan": "gold", "status": "suspended", "enforcement": "suspended", "suspended": suspended == "true"}
			assert.Subset(t, ws.state(physics), want)
			ws.requireEmptyPlan()

			ws.write(plansOnSale, block(physics, org.with(args{"contact_name": `"Lise"`}))).run("apply")
			assert.Subset(t, ws.state(physics), want)

			// Payment lifts dunning's suspension, and not the operator's.
			invoices := s.stripe.Invoices()
			require.NoError(t, s.stripe.PayInvoice(invoices[len(invoices)-1].ID))
			s.Deliver(s.stripe)
			says(t, ws.run("apply"), "No changes")
			want["enforcement"] = "none"
			if suspended != "true" {
				want["status"] = "active"
			}
			assert.Subset(t, ws.state(physics), want)
		})
	}
}

func TestTheOperatorsSuspensionComesAndGoesUnderDunning(t *testing.T) {
	s := newShop(t)
	ws := s.workspace(plansOnSale, block(physics, physicsArgs))
	ws.run("apply")
	s.subscribe(ws.id(physics), "gold")
	s.stopPaying()
	for _, suspended := range []string{"true", "false"} {
		ws.write(plansOnSale, block(physics, physicsArgs.with(args{"suspended": suspended}))).run("apply")
		assert.Subset(t, ws.state(physics), map[string]any{"status": "suspended", "enforcement": "suspended", "suspended": suspended == "true"})
	}
	ws.requireEmptyPlan()
}

// Nothing in the configuration orders the org before the plans that it subscribes to.
func TestDestroyEndsALiveSubscription(t *testing.T) {
	s := newShop(t)
	ws := s.workspace(plansOnSale, block(physics, physicsArgs))
	ws.run("apply")
	org := ws.id(physics)
	s.subscribe(org, "gold")
	require.NoError(t, errOf(s.Operator.Subscriptions.ChangeSubscription(t.Context(), &allotv1.ChangeSubscriptionRequest{OrgId: org, Plan: "silver"})))

	says(t, ws.run("destroy"), "4 destroyed")
	s.Deliver(s.stripe)
	assert.Equal(t, "canceled", s.stripe.Subscriptions()[0].Status)
}

func TestBalanceShowsWhereTheMoneyIsFrom(t *testing.T) {
	s := newShop(t)
	ctx, org := t.Context(), s.NewOrg("physics", 700).Id
	require.NoError(t, errOf(s.Operator.Orgs.UpdateOrg(ctx, &allotv1.UpdateOrgRequest{Id: org, Allowance: &allotv1.Allowance{MonthlyMinor: 1000}})))
	loan, err := s.Operator.Borrowing.CreateBorrowRequest(ctx, &allotv1.CreateBorrowRequestRequest{OrgId: org, Months: 2, Reason: "thesis"})
	require.NoError(t, err)
	require.NoError(t, errOf(s.Operator.Borrowing.ApproveBorrowRequest(ctx, &allotv1.ApproveBorrowRequestRequest{Id: loan.BorrowRequest.Id})))
	require.NoError(t, errOf(s.Operator.Orgs.UpdateOrg(ctx, &allotv1.UpdateOrgRequest{Id: org, Allowance: &allotv1.Allowance{MonthlyMinor: 2400}})))
	topUp, err := s.Operator.Payments.CreateTopUp(ctx, &allotv1.CreateTopUpRequest{OrgId: org, AmountMinor: 5000, Currency: "USD"})
	require.NoError(t, err)
	s.pay(topUp.CheckoutUrl)
	s.stripe.SetRefundsPending(true)
	require.NoError(t, errOf(s.Operator.Payments.CreateRefund(ctx, &allotv1.CreateRefundRequest{PaymentId: topUp.Payment.Id, AmountMinor: new(int64(300)), Reason: "surplus"})))

	ws := s.workspace(`data "allot_balance" "it" ` + args{"org_id": quote(org)}.String())
	ws.run("apply")
	assert.Subset(t, ws.state("data.allot_balance.it"), map[string]any{
		"amount_minor": 8700.0, "allowance_minor": 1000.0, "borrowed_minor": 2000.0, "credit_minor": 700.0, "paid_minor": 5000.0,
		"held_minor": 300.0, "available_minor": 8400.0, "owed_minor": 2000.0,
		"next_allowance_minor": 400.0, "next_allowance_at": "2030-02-01T00:00:00Z", "cutoff_at": nil,
	})
}
