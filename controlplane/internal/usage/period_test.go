package usage_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/internal/fakestripe"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func (r *rig) assertPeriod(at, start, end time.Time, used int64) {
	r.t.Helper()
	u := r.eventsAt(at)
	assert.Equal(r.t, []any{start, end, used}, []any{u.PeriodStart.AsTime(), u.PeriodEnd.AsTime(), u.Used})
}

func first(month time.Month) time.Time { return date(month, 1).Truncate(day) }

func TestALateEventGoesToItsOwnPeriod(t *testing.T) {
	r := start(t, &allotv1.Quota{Limit: 10, HardPercent: new(int32(100))})
	r.record(use(8))
	r.advanceTo(first(time.March))
	lastInstant := first(time.February).Add(-time.Microsecond)
	assert.Equal(t, []string{"QUOTA_EXCEEDED", "recorded", "recorded", "recorded"},
		r.record(useAt(3, lastInstant), useAt(2, lastInstant), useAt(4, first(time.February)), useAt(1, r.Now().Add(time.Minute))))
	r.assertPeriod(lastInstant, first(time.January), first(time.February), 10)
	r.assertPeriod(date(time.February, 5), first(time.February), first(time.March), 4)
	r.assertPeriod(r.Now(), first(time.March), first(time.April), 1)
	assert.Zero(t, r.CountEvents(r.org.Id, "quota.blocked")+r.CountEvents(r.org.Id, "quota.exceeded"), "a past period is no news")
}

func TestAPeriodThatWouldEndAfterTheLastTimestampIsRefused(t *testing.T) {
	r := start(t, nil)
	_, err := r.service.Usage.GetUsage(t.Context(), &allotv1.GetUsageRequest{OrgId: r.org.Id, Meter: "events", At: timestamppb.New(time.Date(9999, 12, 31, 0, 0, 0, 0, time.UTC))})
	assert.Contains(t, allottest.Refused(t, err, "INVALID_ARGUMENT").Message, "at must be before")
}

func subscriber(t *testing.T, now time.Time) (*rig, *fakestripe.Server) {
	t.Helper()
	t.Parallel()
	srv, fake := allottest.StartWithStripe(t, allottest.WithClockAt(now))
	_, err := srv.Operator.Plans.CreatePlan(t.Context(), &allotv1.CreatePlanRequest{
		Code: "pro", PriceMinor: new(int64(1000)), Quotas: map[string]*allotv1.Quota{"events": {Limit: 100}},
	})
	require.NoError(t, err)
	return rigOn(t, srv, &allotv1.Quota{Limit: 10}), fake
}

func TestThePeriodIsTheSubscriptionsFromThe31st(t *testing.T) {
	r, fake := subscriber(t, date(time.January, 30))
	r.record(use(12))
	r.refused(client.ReasonQuotaExceeded, use(1))
	r.advanceTo(date(time.January, 31))
	r.Subscribe(fake, r.org.Id, "pro")
	r.record(use(20))
	r.advanceTo(date(time.February, 2))
	r.record(use(30))
	r.assertPeriod(date(time.January, 30), first(time.January), date(time.January, 31), 12)
	r.assertPeriod(r.Now(), date(time.January, 31), date(time.February, 28), 50)

	// The period turns before Stripe has told of it, and only once.
	fake.SetOutage(fakestripe.Errors)
	r.Skip(date(time.April, 2).Sub(r.Now()))
	r.record(use(7), useAt(5, date(time.March, 30)))
	for range 2 {
		r.assertPeriod(date(time.March, 1), date(time.February, 28), date(time.March, 31), 5)
		r.assertPeriod(r.Now(), date(time.March, 31), date(time.April, 30), 7)
		fake.SetOutage(fakestripe.Up)
		r.Deliver(fake)
	}
	assert.Equal(t, date(time.March, 31), r.BillingStatus(r.org.Id).PeriodStart.AsTime())

	require.NoError(t, fake.CancelNow(fake.Subscriptions()[0].ID))
	r.Skip(time.Second)
	r.Deliver(fake)
	r.record(use(2))
	r.assertPeriod(date(time.April, 1), date(time.March, 31), r.Now(), 7)
	r.assertPeriod(r.Now(), r.Now(), first(time.May), 2)
	r.assertPeriod(date(time.May, 9), first(time.May), first(time.June), 0)
}

func TestUsageMovesToASubscriptionThatIsHeardOfLate(t *testing.T) {
	began := first(time.February).Add(-time.Minute)
	r, fake := subscriber(t, began)
	r.record(useAt(1, began.Add(-time.Second)))
	require.NoError(t, fake.Pay(r.StartSubscription(r.org.Id, "pro")))
	r.record(use(2))
	r.Skip(2 * time.Minute)
	r.record(use(4))
	r.Deliver(fake)
	r.record(use(8))
	r.assertPeriod(date(time.January, 1), first(time.January), began, 1)
	r.assertPeriod(r.Now(), began, first(time.March).Add(-time.Minute), 14)
}

func TestUsageWhoseEventsAreGoneMovesToALateSubscriptionToo(t *testing.T) {
	began := first(time.February).Add(-time.Minute)
	r, fake := subscriber(t, began)
	lab, err := r.Operator.Plans.ListPlans(t.Context(), &allotv1.ListPlansRequest{Code: "lab"})
	require.NoError(t, err)
	_, err = r.Operator.Plans.UpdatePlan(t.Context(), &allotv1.UpdatePlanRequest{Id: lab.Plans[0].Id, RetentionDays: new(int32(1))})
	require.NoError(t, err)
	require.NoError(t, fake.Pay(r.StartSubscription(r.org.Id, "pro")))
	fake.SetOutage(fakestripe.Errors)
	r.Skip(2 * time.Minute)
	r.record(use(4))
	r.Advance(time.Minute)
	r.Advance(2 * day)
	require.Zero(t, r.count("usage_events"))
	r.record(use(1))
	fake.SetOutage(fakestripe.Up)
	r.Deliver(fake)
	r.assertPeriod(r.Now(), began, first(time.March).Add(-time.Minute), 5)
}
