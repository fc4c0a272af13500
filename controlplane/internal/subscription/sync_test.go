package subscription_test

import (
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane"
	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/internal/fakestripe"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func TestCancellingFallsBackAtThePeriodsEndAndKeepsDataFor30Days(t *testing.T) {
	s := start(t)
	notices := func() (types []string) {
		t.Helper()
		listed, err := s.owner.Notifications.ListNotifications(t.Context(), &allotv1.ListNotificationsRequest{OrgId: s.org.Id})
		require.NoError(t, err)
		for _, n := range listed.Notifications {
			types = append(types, n.Type)
		}
		return types
	}
	s.Subscribe(s.fake, s.org.Id, "pro")
	s.did(s.cancel())
	s.goTo(date(time.May, 1).Add(-time.Second))
	assert.Equal(t, "pro", s.status().EffectivePlan)

	// No event is delivered from here on.
	s.Advance(time.Second)
	status := s.status()
	assert.Equal(t, []string{"free", "canceled"}, []string{status.EffectivePlan, status.SubscriptionStatus})
	assert.Equal(t, date(time.May, 31), status.RetentionDropsAt.AsTime())
	assert.Contains(t, s.Mail("physics@example.com"), "31 May 2031")
	assert.Equal(t, 2, s.CountEvents(s.org.Id, "org.plan_changed"))

	s.Advance(30*day - time.Second)
	s.TopUp(s.fake, s.org, 5000)
	assert.EqualValues(t, 180, s.status().GetRetentionDays())
	assert.Subset(t, notices(), []string{"subscription.started", "subscription.ended"})
	s.Advance(time.Second)
	assert.EqualValues(t, 7, s.status().GetRetentionDays())
	assert.Nil(t, s.status().RetentionDropsAt)
	assert.Contains(t, notices(), "payment.received")
	assert.NotContains(t, notices(), "subscription.started")
	assert.NotContains(t, notices(), "subscription.ended")

	assert.Equal(t, "basic", s.Subscribe(s.fake, s.org.Id, "basic").EffectivePlan)
	assert.Equal(t, 2, s.CountMail("is confirmed"))
}

func TestLimitsAndKeysFollowThePlanInForce(t *testing.T) {
	s := start(t)
	s.plan(&allotv1.CreatePlanRequest{Code: "closed", ApiAccess: new(false)})
	s.plan(&allotv1.CreatePlanRequest{Code: "small", MaxProjects: new(int32(1))})
	s.setPlanKey("pro", "dunning.grace_days", "5")
	s.did(s.assign("small"))
	require.NoError(t, s.createProject("first"))
	allottest.Refused(t, s.createProject("second"), "QUOTA_EXCEEDED")

	status := s.Subscribe(s.fake, s.org.Id, "pro")
	assert.EqualValues(t, 5, status.GraceDays)
	require.NoError(t, s.createProject("second"))

	s.did(s.assign("closed"))
	got, err := s.owner.Orgs.GetOrg(t.Context(), &allotv1.GetOrgRequest{Id: s.org.Id})
	require.NoError(t, err)
	assert.Equal(t, []string{"closed", "pro"}, []string{got.Org.Plan, got.Org.EffectivePlan})

	s.did(s.fake.CancelNow(status.StripeSubscriptionId))
	allottest.Refused(t, s.createProject("third"), "API_ACCESS_DISABLED")
	assert.Zero(t, s.status().GraceDays)
	assert.Equal(t, 4, s.CountEvents(s.org.Id, "org.plan_changed"))
}

func TestAPeriodThatStartsOnThe31stIsBilledOnceAMonth(t *testing.T) {
	s := start(t, allottest.WithClockAt(date(time.January, 31)))
	assert.Equal(t, date(time.February, 28), s.Subscribe(s.fake, s.org.Id, "pro").PeriodEnd.AsTime())
	s.did(s.change("basic"))
	s.goTo(date(time.February, 28))
	assert.Equal(t, date(time.March, 31), s.status().PeriodEnd.AsTime())

	// The server is down for longer than Stripe keeps events.
	s.Stop()
	s.Skip(date(time.April, 1).Sub(s.Now()))
	s.fake.Tick()
	s.Skip(date(time.June, 1).Sub(s.Now()))
	s.Server = s.Replica()
	s.Advance(0)
	assert.Equal(t, date(time.June, 30), s.status().PeriodEnd.AsTime())
	s.assertRevenue(3000 + 4*1000)
}

func TestASlowReadingDoesNotUndoALaterOne(t *testing.T) {
	var (
		s *shop
		// meanwhile runs once, after a reading has its subscriptions and before it has its invoices.
		meanwhile atomic.Pointer[func()]
	)
	s = start(t, allottest.WithConfig(func(cfg *controlplane.Config) {
		slow := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Path == "/v1/invoices" {
				if do := meanwhile.Swap(nil); do != nil {
					(*do)()
				}
			}
			s.fake.ServeHTTP(w, r)
		}))
		t.Cleanup(slow.Close)
		cfg.Stripe.APIURL = slow.URL
	}))
	sub := s.Subscribe(s.fake, s.org.Id, "pro").StripeSubscriptionId

	// Each of these calls reads the subscription, and is then refused.
	meanwhile.Store(new(func() {
		assert.NoError(t, s.fake.CancelNow(sub))
		assert.ErrorContains(t, s.cancel(), "has no subscription")
	}))
	_, err := s.checkout("basic")
	require.ErrorContains(t, err, "has a subscription already")
	assert.Equal(t, "free", s.status().EffectivePlan)
	assert.Equal(t, 1, s.CountMail("is confirmed"))
}

func TestAnOrgNeverKeepsTwoSubscriptions(t *testing.T) {
	s := start(t)
	first, second := s.StartSubscription(s.org.Id, "pro"), s.StartSubscription(s.org.Id, "basic")
	s.Deliver(s.fake)
	require.ErrorContains(t, s.fake.Pay(first), "expired")

	// A session whose money is on its way can't be taken back.
	s.did(s.fake.PayDelayed(second))
	assert.Equal(t, "free", s.status().EffectivePlan)
	third := s.StartSubscription(s.org.Id, "pro")
	s.fake.SetOutage(fakestripe.Errors, "DELETE /v1/subscriptions")
	require.NoError(t, s.fake.SettleDelayed(second))
	s.did(s.fake.Pay(third))
	s.fake.SetOutage(fakestripe.Up)
	s.goTo(date(time.April, 2))

	subs := s.fake.Subscriptions()
	assert.Equal(t, []string{"active", "canceled"}, []string{subs[0].Status, subs[1].Status})
	assert.Equal(t, "basic", s.status().EffectivePlan)
	assert.Equal(t, 1, s.CountMail("a second subscription is cancelled"))
	s.assertRevenue(4000)
}

func TestAFirstPaymentThatFailsGivesNoPlanAndNoDunning(t *testing.T) {
	s := start(t)
	id := s.StartSubscription(s.org.Id, "pro")
	s.did(s.fake.PayDelayed(id))
	s.did(s.fake.FailDelayed(id))
	s.goTo(date(time.April, 30))
	status := s.status()
	assert.Equal(t, []string{"free", "incomplete_expired"}, []string{status.EffectivePlan, status.SubscriptionStatus})
	assert.Equal(t, none, status.Enforcement)
	assert.Equal(t, 1, s.CountMail("failed"))
	s.assertRevenue(0)
}

func TestADeletedOrgIsBilledNoFurther(t *testing.T) {
	s := start(t)
	remove := func(orgID string) {
		t.Helper()
		_, err := s.Operator.Orgs.DeleteOrg(t.Context(), &allotv1.DeleteOrgRequest{Id: orgID})
		s.did(err)
	}
	s.Subscribe(s.fake, s.org.Id, "pro")
	remove(s.org.Id)

	slow, quick := s.NewOrg("slow", 0), s.NewOrg("quick", 0)
	unpaid := s.StartSubscription(slow.Id, "pro")
	remove(slow.Id)
	require.ErrorContains(t, s.fake.Pay(unpaid), "expired")
	require.NoError(t, s.fake.Pay(s.StartSubscription(quick.Id, "basic")))
	remove(quick.Id)

	s.goTo(date(time.June, 1))
	subs := s.fake.Subscriptions()
	require.Len(t, subs, 2)
	assert.Equal(t, []string{"canceled", "canceled"}, []string{subs[0].Status, subs[1].Status})
	s.assertRevenue(4000)
	assert.Equal(t, "canceled", s.status().SubscriptionStatus)
	for _, plan := range []string{"basic", "pro"} {
		_, err := s.Operator.Plans.DeletePlan(t.Context(), &allotv1.DeletePlanRequest{Id: s.plans[plan]})
		require.NoError(t, err)
	}
}
