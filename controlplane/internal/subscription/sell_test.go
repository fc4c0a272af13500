package subscription_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/internal/fakestripe"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func TestAnUpgradeHoldsAtOnceAndADowngradeWaits(t *testing.T) {
	s := start(t)
	allottest.Refused(t, s.change("pro"), "INVALID_STATE_TRANSITION")
	started, err := s.checkout("basic")
	s.did(err)
	assert.Equal(t, "free", s.status().EffectivePlan)
	s.did(s.fake.Pay(started.CheckoutUrl))
	sub := s.fake.Subscriptions()[0]
	want := &allotv1.BillingStatus{
		OrgId: s.org.Id, Plan: "free", EffectivePlan: "basic", StripeCustomerId: sub.Customer, StripeSubscriptionId: sub.ID,
		SubscriptionStatus: "active", PeriodStart: stamp(time.April, 1), PeriodEnd: stamp(time.May, 1), DunningLevel: none, Enforcement: none,
		LastPaymentAt: stamp(time.April, 1), LastPaymentMinor: 1000, Currency: "USD", RetentionDays: new(int32(90)),
	}
	s.assertStatus(want)
	assert.Contains(t, s.Mail("physics@example.com"), "1 May 2031")
	_, err = s.checkout("pro")
	allottest.Refused(t, err, "INVALID_STATE_TRANSITION")

	// Half of the month is left, so half of the difference is due.
	s.goTo(date(time.April, 16))
	require.NoError(t, s.change("pro"))
	want.EffectivePlan, want.LastPaymentAt, want.RetentionDays = "pro", stamp(time.April, 16), new(int32(180))
	s.assertStatus(want)
	s.assertRevenue(2000)

	for _, step := range []struct {
		do        func() error
		nextPlan  string
		cancelled bool
	}{
		{func() error { return s.change("basic") }, "basic", false},
		{func() error { return s.change("pro") }, "", false},
		{s.cancel, "", true},
		{func() error { return s.change("pro") }, "", false},
		{func() error { return s.change("basic") }, "basic", false},
		{s.cancel, "", true},
		{func() error { return s.change("basic") }, "basic", false},
	} {
		s.did(step.do())
		want.NextPlan, want.CancelAtPeriodEnd = step.nextPlan, step.cancelled
		s.assertStatus(want)
	}
	_, err = s.Operator.Plans.DeletePlan(t.Context(), &allotv1.DeletePlanRequest{Id: s.plans["basic"]})
	allottest.Refused(t, err, "IN_USE")

	s.goTo(date(time.May, 1).Add(-time.Second))
	s.assertStatus(want)
	s.goTo(date(time.May, 1))
	want.EffectivePlan, want.NextPlan, want.RetentionDropsAt = "basic", "", stamp(time.May, 31)
	want.PeriodStart, want.PeriodEnd, want.LastPaymentAt = stamp(time.May, 1), stamp(time.June, 1), stamp(time.May, 1)
	s.assertStatus(want)
	s.assertRevenue(3000)
	assert.Zero(t, s.Balance(s.org.Id).AmountMinor)
	assert.Equal(t, 3, s.CountEvents(s.org.Id, "org.plan_changed"))
	assert.Equal(t, 1, s.CountMail("is confirmed"))
}

func TestAPlanIsSoldOnlyAtItsOwnPrice(t *testing.T) {
	s := start(t)
	right := s.fake.AddPrice(5000, "usd", fakestripe.Monthly)
	archived := s.fake.AddPrice(5000, "usd", fakestripe.Monthly)
	require.NoError(t, s.fake.ArchivePrice(archived))
	for code, price := range map[string]string{
		"unknown": "price_unknown", "archived": archived, "dearer": s.fake.AddPrice(5001, "usd", fakestripe.Monthly),
		"euros": s.fake.AddPrice(5000, "eur", fakestripe.Monthly), "yearly": s.fake.AddPrice(5000, "usd", fakestripe.Yearly),
	} {
		s.plan(&allotv1.CreatePlanRequest{Code: code, PriceMinor: new(int64(5000)), StripePriceId: price})
		_, err := s.checkout(code)
		assert.Contains(t, allottest.Refused(t, err, "NOT_CONFIGURED").Message, "not an active price of $50.00 a month")
	}
	_, err := s.checkout("free")
	assert.Contains(t, allottest.Refused(t, err, "INVALID_ARGUMENT").Message, "has no price")
	assert.Empty(t, s.fake.Sessions())

	s.plan(&allotv1.CreatePlanRequest{Code: "team", StripePriceId: right})
	assert.Equal(t, "team", s.Subscribe(s.fake, s.org.Id, "team").EffectivePlan)
	assert.Equal(t, []string{right}, s.fake.Subscriptions()[0].PriceIDs())
	s.plan(&allotv1.CreatePlanRequest{Code: "twin", StripePriceId: right})
	assert.Contains(t, allottest.Refused(t, s.change("twin"), "NOT_CONFIGURED").Message, "sells another plan")
	sold, err := s.owner.Subscriptions.ListSubscriptionPlans(t.Context(), &allotv1.ListSubscriptionPlansRequest{OrgId: s.org.Id})
	require.NoError(t, err)
	assert.Len(t, sold.Plans, len(s.plans)-1, "all but free")

	// A subscriber keeps the old price, and the plan.
	_, err = s.Operator.Plans.UpdatePlan(t.Context(), &allotv1.UpdatePlanRequest{Id: s.plans["team"], StripePriceId: new(s.fake.AddPrice(9000, "usd", fakestripe.Monthly))})
	require.NoError(t, err)
	s.goTo(date(time.May, 1))
	assert.Equal(t, "team", s.status().EffectivePlan)
	s.assertRevenue(10_000)
}

func TestWithStripeDownEachCallCanBeRepeated(t *testing.T) {
	s := start(t)
	s.fake.SetOutage(fakestripe.Errors, "POST /v1/checkout")
	_, err := s.checkout("basic")
	allottest.Refused(t, err, "UNAVAILABLE")
	assert.Empty(t, s.Payments(&allotv1.ListPaymentsRequest{}))
	s.fake.SetOutage(fakestripe.Up)
	s.Subscribe(s.fake, s.org.Id, "basic")

	s.fake.SetOutage(fakestripe.Drops)
	allottest.Refused(t, s.change("pro"), "UNAVAILABLE")
	allottest.Refused(t, s.cancel(), "UNAVAILABLE")
	assert.Equal(t, "basic", s.status().EffectivePlan)

	for _, plan := range []string{"pro", "basic"} {
		s.fake.SetOutage(fakestripe.LosesReplies, "POST /v1/subscription")
		allottest.Refused(t, s.change(plan), "UNAVAILABLE")
		s.fake.SetOutage(fakestripe.Up)
		s.did(s.change(plan))
	}
	assert.Equal(t, []string{"pro", "basic"}, []string{s.status().EffectivePlan, s.status().NextPlan})
	s.assertRevenue(3000)
}

func TestThePortalIsThatOfTheOrgsCustomer(t *testing.T) {
	s := start(t)
	req := &allotv1.CreatePortalSessionRequest{OrgId: s.org.Id, ReturnUrl: "https://example.org/"}
	_, err := s.owner.Subscriptions.CreatePortalSession(t.Context(), req)
	allottest.Refused(t, err, "INVALID_ARGUMENT")
	req.ReturnUrl = ""
	_, err = s.As(s.org.Id, "member").Subscriptions.CreatePortalSession(t.Context(), req)
	allottest.Refused(t, err, "PERMISSION_DENIED")
	portal, err := s.owner.Subscriptions.CreatePortalSession(t.Context(), req)
	require.NoError(t, err)
	assert.Contains(t, portal.PortalUrl, s.fake.URL+"/portal/")

	customer := s.status().StripeCustomerId
	sub := s.Subscribe(s.fake, s.org.Id, "basic").StripeSubscriptionId
	assert.Equal(t, customer, s.fake.Subscriptions()[0].Customer)
	s.did(s.fake.CancelInPortal(sub))
	assert.True(t, s.status().CancelAtPeriodEnd)
	s.did(s.fake.ResumeInPortal(sub))
	assert.False(t, s.status().CancelAtPeriodEnd)
}
