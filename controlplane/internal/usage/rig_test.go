package usage_test

import (
	"crypto/rand"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const day = 24 * time.Hour

type event = allotv1.UsageEvent

// date is noon of a day in 2031.
func date(month time.Month, day int) time.Time {
	return time.Date(2031, month, day, 12, 0, 0, 0, time.UTC)
}

// A rig is a server with one org, and a service that reports its usage.
type rig struct {
	*allottest.Server
	t       *testing.T
	org     *allotv1.Org
	service *client.Client
}

func start(t *testing.T, quota *allotv1.Quota) *rig {
	t.Helper()
	t.Parallel()
	return rigOn(t, allottest.Start(t, allottest.WithClockAt(date(time.January, 10))), quota)
}

// rigOn puts the org on a plan with a quota of events, if one is given.
func rigOn(t *testing.T, srv *allottest.Server, quota *allotv1.Quota) *rig {
	t.Helper()
	plan := &allotv1.CreatePlanRequest{Code: "lab", RetentionDays: new(int32(30))}
	if quota != nil {
		plan.Quotas = map[string]*allotv1.Quota{"events": quota}
	}
	_, err := srv.Operator.Plans.CreatePlan(t.Context(), plan)
	require.NoError(t, err)
	created, err := srv.Operator.Orgs.CreateOrg(t.Context(), &allotv1.CreateOrgRequest{Slug: "physics", Plan: "lab", ContactEmail: "physics@example.com"})
	require.NoError(t, err)
	return &rig{srv, t, created.Org, srv.As("", "service")}
}

func use(quantity int64) *event { return &event{Id: rand.Text(), Meter: "events", Quantity: quantity} }

func useAt(quantity int64, at time.Time) *event {
	e := use(quantity)
	e.OccurredAt = timestamppb.New(at)
	return e
}

func consumed(quantity int64) *event {
	e := use(quantity)
	e.AlreadyConsumed = true
	return e
}

func (r *rig) try(events ...*event) (*allotv1.RecordUsageResponse, error) {
	return r.service.Usage.RecordUsage(r.t.Context(), &allotv1.RecordUsageRequest{OrgId: r.org.Id, Events: events})
}

// record returns each event's outcome, or the reason for its refusal.
func (r *rig) record(events ...*event) (outcomes []string) {
	r.t.Helper()
	resp, err := r.try(events...)
	require.NoError(r.t, err)
	for i, result := range resp.Results {
		require.Equal(r.t, events[i].Id, result.Id)
		outcomes = append(outcomes, map[allotv1.UsageOutcome]string{1: "recorded", 2: "duplicate", 3: result.Reason}[result.Outcome])
	}
	return outcomes
}

func (r *rig) refused(reason string, events ...*event) (message string) {
	r.t.Helper()
	_, err := r.try(events...)
	return allottest.Refused(r.t, err, reason).Message
}

func (r *rig) tryReserve(quantity int64) (*allotv1.CheckQuotaResponse, error) {
	return r.service.Usage.CheckQuota(r.t.Context(), &allotv1.CheckQuotaRequest{OrgId: r.org.Id, Meter: "events", Quantity: quantity, Reserve: true})
}

func (r *rig) reserve(quantity int64) string {
	r.t.Helper()
	checked, err := r.tryReserve(quantity)
	require.NoError(r.t, err)
	return checked.Reservation.Id
}

func (r *rig) events() *allotv1.Usage { return r.Usage(r.org.Id, "events") }

func (r *rig) eventsAt(at time.Time) *allotv1.Usage {
	r.t.Helper()
	read, err := r.service.Usage.GetUsage(r.t.Context(), &allotv1.GetUsageRequest{OrgId: r.org.Id, Meter: "events", At: timestamppb.New(at)})
	require.NoError(r.t, err)
	return read.Usage
}

func (r *rig) price(minor, perUnits int64) {
	r.t.Helper()
	found, err := r.Operator.Meters.ListMeters(r.t.Context(), &allotv1.ListMetersRequest{Code: "events"})
	require.NoError(r.t, err)
	_, err = r.Operator.Meters.UpdateMeter(r.t.Context(), &allotv1.UpdateMeterRequest{Id: found.Meters[0].Id, PriceMinor: &minor, PerUnits: &perUnits})
	require.NoError(r.t, err)
}

func (r *rig) project(name string) string {
	r.t.Helper()
	created, err := r.Operator.Projects.CreateProject(r.t.Context(), &allotv1.CreateProjectRequest{OrgId: r.org.Id, Name: name})
	require.NoError(r.t, err)
	return created.Project.Id
}

func (r *rig) advanceTo(at time.Time) { r.Advance(at.Sub(r.Now())) }

func (r *rig) count(query string) (n int) {
	r.t.Helper()
	db := r.Superuser()
	defer db.Close(r.t.Context())
	require.NoError(r.t, db.QueryRow(r.t.Context(), "SELECT count(*) FROM "+query).Scan(&n))
	return n
}
