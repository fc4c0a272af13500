package usage_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func TestAnEventCountsOnceHoweverOftenItIsSent(t *testing.T) {
	r := start(t, nil)
	a, b := use(3), use(4)
	assert.Equal(t, []string{"recorded", "duplicate"}, r.record(a, a))

	var senders errgroup.Group
	for _, srv := range []*allottest.Server{r.Server, r.Replica()} {
		for range 10 {
			senders.Go(func() error {
				_, err := srv.Operator.Usage.RecordUsage(t.Context(), &allotv1.RecordUsageRequest{OrgId: r.org.Id, Events: []*event{b, a}})
				return err
			})
		}
	}
	require.NoError(t, senders.Wait())
	assert.EqualValues(t, 7, r.events().Used)

	// Neither another period nor the end of the event's retention makes it new.
	r.Advance(time.Minute)
	r.advanceTo(date(time.June, 1))
	assert.Zero(t, r.count("usage_events"))
	assert.Equal(t, []string{"duplicate"}, r.record(a))
	assert.Zero(t, r.events().Used)

	r.org = r.NewOrg("chemistry", 0)
	assert.Equal(t, []string{"recorded"}, r.record(a), "another org has IDs of its own")
}

func TestABadEventLeavesTheRestOfItsBatchAlone(t *testing.T) {
	r := start(t, nil)
	theirs := (&rig{r.Server, t, r.NewOrg("chemistry", 0), nil}).project("theirs")
	for field, spoil := range map[string]func(*event){
		"id is missing":               func(e *event) { e.Id = "" },
		"id must be":                  func(e *event) { e.Id = "a\x00b" },
		`meter "evnts" is no`:         func(e *event) { e.Meter = "evnts" },
		"quantity":                    func(e *event) { e.Quantity = -1 },
		"user_id":                     func(e *event) { e.UserId = "someone@example.com" },
		"feature":                     func(e *event) { e.Feature = strings.Repeat("x", 129) },
		"project_id must":             func(e *event) { e.ProjectId = "thesis" },
		"project_id " + theirs:        func(e *event) { e.ProjectId = theirs },
		"occurred_at is in the futur": func(e *event) { e.OccurredAt = timestamppb.New(r.Now().Add(day)) },
		"occurred_at is before":       func(e *event) { e.OccurredAt = timestamppb.New(time.Unix(0, 0)) },
	} {
		bad, before := use(1), r.events().Used
		spoil(bad)
		resp, err := r.try(bad, use(1))
		require.NoError(t, err, field)
		assert.Equal(t, allotv1.UsageOutcome_USAGE_OUTCOME_REFUSED, resp.Results[0].Outcome, field)
		assert.Contains(t, resp.Results[0].Message, field)
		assert.Equal(t, before+1, resp.Usages[0].Used, field)

		assert.Contains(t, r.refused(resp.Results[0].Reason, bad, bad), "events[0]."+field)
	}
}

func TestUsageIsRefusedOnlyPastTheHardLimit(t *testing.T) {
	for name, c := range map[string]struct {
		quota *allotv1.Quota
		fits  int64
	}{
		"default": {&allotv1.Quota{Limit: 99}, 118},
		"strict":  {&allotv1.Quota{Limit: 99, HardPercent: new(int32(100))}, 99},
		"none":    {&allotv1.Quota{}, 0},
	} {
		t.Run(name, func(t *testing.T) {
			r := start(t, c.quota)
			tooMuch := use(c.fits + 1)
			assert.Equal(t, []string{"QUOTA_EXCEEDED", "recorded", "QUOTA_EXCEEDED"}, r.record(tooMuch, use(c.fits), use(1)))
			assert.Equal(t, allotv1.MeterState_METER_STATE_BLOCKED, r.events().State)

			req, err := http.NewRequestWithContext(t.Context(), http.MethodPost, r.URL+"/allot.v1.UsageService/RecordUsage",
				strings.NewReader(fmt.Sprintf(`{"org_id": %q, "events": [{"id": "x", "meter": "events", "quantity": 1}]}`, r.org.Id)))
			require.NoError(t, err)
			req.Header = http.Header{"Authorization": {"Bearer " + r.Token}, "Content-Type": {"application/json"}}
			resp, err := http.DefaultClient.Do(req)
			require.NoError(t, err)
			defer resp.Body.Close()
			assert.Equal(t, []any{429, "QUOTA_EXCEEDED", "true"}, []any{resp.StatusCode, resp.Header.Get("Allot-Reason"), resp.Header.Get("X-Allot-Quota-Exceeded")})

			r.SetQuota(r.org.Id, "events", &allotv1.Quota{Limit: 1, Soft: true})
			assert.Equal(t, []string{"recorded"}, r.record(tooMuch), "a refused event's ID stays free, and a soft quota never refuses")
			assert.Equal(t, 2*c.fits+1, r.events().Used)
		})
	}
}

func TestOnlyAServiceCanVouchThatUsageHasHappened(t *testing.T) {
	r := start(t, &allotv1.Quota{Limit: 10})
	tenant := *r
	tenant.service = r.As(r.org.Id, "owner")
	tenant.refused(client.ReasonQuotaExceeded, consumed(13))
	assert.Equal(t, []string{"recorded"}, tenant.record(consumed(12)))
	assert.Equal(t, []string{"recorded"}, r.record(consumed(100)))

	_, err := r.Operator.Orgs.SuspendOrg(t.Context(), &allotv1.SuspendOrgRequest{Id: r.org.Id, Reason: "test"})
	require.NoError(t, err)
	assert.Equal(t, []string{"ORG_SUSPENDED", "recorded"}, r.record(use(1), consumed(1)))
	_, err = r.Operator.Orgs.DeleteOrg(t.Context(), &allotv1.DeleteOrgRequest{Id: r.org.Id})
	require.NoError(t, err)
	r.price(1, 1)
	assert.Equal(t, []string{"recorded"}, r.record(consumed(7)))
	assert.EqualValues(t, 120, r.events().Used)
	assert.EqualValues(t, -7, r.VerifyLedger()["write_off"])
}

func TestEachThresholdIsToldOnceAPeriod(t *testing.T) {
	r := start(t, &allotv1.Quota{Limit: 100})
	told := func() (counts []int) {
		r.Advance(0)
		for _, action := range []string{"alert", "warning", "exceeded", "blocked"} {
			counts = append(counts, r.CountEvents(r.org.Id, "quota."+action))
		}
		return append(counts, r.CountMail(" of events "))
	}
	for _, step := range []struct {
		quantity int64
		state    allotv1.MeterState
		// The four events, and the emails.
		told []int
	}{
		{49, allotv1.MeterState_METER_STATE_NORMAL, []int{0, 0, 0, 0, 0}},
		{1, allotv1.MeterState_METER_STATE_ALERT, []int{1, 0, 0, 0, 0}},
		{29, allotv1.MeterState_METER_STATE_ALERT, []int{1, 0, 0, 0, 0}},
		{1, allotv1.MeterState_METER_STATE_SOFT_LIMIT, []int{1, 1, 0, 0, 1}},
		{20, allotv1.MeterState_METER_STATE_EXCEEDED, []int{1, 1, 1, 0, 2}},
		{20, allotv1.MeterState_METER_STATE_BLOCKED, []int{1, 1, 1, 0, 2}},
	} {
		r.record(use(step.quantity))
		now := r.events()
		assert.Equal(t, step.state, now.State, "at %d", now.Used)
		assert.Equal(t, now.Used >= 80, now.Banner != "", "the banner at %d", now.Used)
		assert.Equal(t, step.told, told(), "at %d", now.Used)
	}
	r.refused(client.ReasonQuotaExceeded, use(1))
	r.refused(client.ReasonQuotaExceeded, use(1))
	assert.Equal(t, []int{1, 1, 1, 1, 3}, told())

	r.advanceTo(date(time.February, 1))
	r.SetKey("usage.alert_percent", "10")
	r.record(use(10))
	assert.Equal(t, []int{2, 1, 1, 1, 3}, told())
}

func TestASpikeIsJudgedByTheOrgsOwnUse(t *testing.T) {
	r := start(t, nil)
	r.record(use(1_000_000))
	r.Advance(time.Minute)
	assert.False(t, r.events().Anomalous, "an org with no history has no spike")

	r.Advance(10 * day)
	r.record(useAt(100, r.Now().Add(-3*day)), useAt(200, r.Now().Add(-2*day)), useAt(300, r.Now().Add(-day)), use(999))
	r.Advance(time.Minute)
	assert.Zero(t, r.CountEvents(r.org.Id, "usage.anomaly"))
	for range 2 {
		r.record(use(1))
		r.Advance(time.Minute)
		assert.Equal(t, 1, r.CountEvents(r.org.Id, "usage.anomaly"))
	}
	assert.True(t, r.events().Anomalous)
	r.Advance(day)
	assert.False(t, r.events().Anomalous)
}

func TestAnEventThatCountsIsADuplicateWhateverElseItSays(t *testing.T) {
	r := start(t, nil)
	pages, err := r.Operator.Meters.CreateMeter(t.Context(), &allotv1.CreateMeterRequest{Code: "pages"})
	require.NoError(t, err)
	a, b := &event{Id: "a", Meter: "pages", Quantity: 1}, useAt(1, r.Now().Add(-399*day))
	r.record(a, b)

	_, err = r.Operator.Meters.DeleteMeter(t.Context(), &allotv1.DeleteMeterRequest{Id: pages.Meter.Id})
	require.NoError(t, err)
	r.Skip(2 * day)
	assert.Equal(t, []string{"duplicate", "duplicate", "duplicate"}, r.record(a, b, &event{Id: "a", Meter: "events", ProjectId: "proj_none"}))

	unsound, sound := &event{Id: "c", Meter: "pages"}, &event{Id: "c", Meter: "events"}
	assert.Equal(t, []string{"UNKNOWN_METER", "duplicate"}, r.record(unsound, a))
	assert.Equal(t, []string{"UNKNOWN_METER", "recorded", "duplicate"}, r.record(unsound, sound, unsound), "a refused event's ID stays free")
}
