package subscription_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/encoding/prototext"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/internal/fakestripe"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const day = 24 * time.Hour

// date is noon of a day in 2031.
func date(month time.Month, day int) time.Time {
	return time.Date(2031, month, day, 12, 0, 0, 0, time.UTC)
}

func stamp(month time.Month, day int) *timestamppb.Timestamp {
	return timestamppb.New(date(month, day))
}

// A shop is a server that sells basic at $10 and pro at $30, its Stripe, and an org on the plan free.
type shop struct {
	*allottest.Server
	t     *testing.T
	fake  *fakestripe.Server
	org   *allotv1.Org
	owner *client.Client
	// plans are IDs by code.
	plans map[string]string
}

// start opens a shop on the first of April, a month whose 30 days keep prorations round.
func start(t *testing.T, options ...allottest.Option) *shop {
	t.Helper()
	t.Parallel()
	srv, fake := allottest.StartWithStripe(t, append([]allottest.Option{allottest.WithClockAt(date(time.April, 1))}, options...)...)
	srv.SetKey("rate_limit.financial_requests_per_minute", "10000")
	s := &shop{Server: srv, t: t, fake: fake, plans: map[string]string{}}
	s.plan(&allotv1.CreatePlanRequest{Code: "free", RetentionDays: new(int32(7))})
	s.plan(&allotv1.CreatePlanRequest{Code: "basic", PriceMinor: new(int64(1000)), RetentionDays: new(int32(90))})
	s.plan(&allotv1.CreatePlanRequest{Code: "pro", PriceMinor: new(int64(3000)), RetentionDays: new(int32(180))})
	created, err := srv.Operator.Orgs.CreateOrg(t.Context(), &allotv1.CreateOrgRequest{Slug: "physics", Plan: "free", ContactEmail: "physics@example.com"})
	require.NoError(t, err)
	s.org, s.owner = created.Org, srv.As(created.Org.Id, "owner")
	return s
}

func (s *shop) plan(req *allotv1.CreatePlanRequest) {
	s.t.Helper()
	created, err := s.Operator.Plans.CreatePlan(s.t.Context(), req)
	require.NoError(s.t, err)
	s.plans[req.Code] = created.Plan.Id
}

func (s *shop) setPlanKey(plan, key, value string) {
	s.t.Helper()
	_, err := s.Operator.Policy.CreatePolicyKey(s.t.Context(), &allotv1.CreatePolicyKeyRequest{Key: key, Value: value, Scope: "plan", ScopeId: s.plans[plan]})
	require.NoError(s.t, err)
}

// did requires that something went through, and delivers Stripe's events.
func (s *shop) did(err error) {
	s.t.Helper()
	require.NoError(s.t, err)
	s.Deliver(s.fake)
}

// goTo moves the clock on, and delivers Stripe's events.
func (s *shop) goTo(at time.Time) {
	s.t.Helper()
	s.Skip(at.Sub(s.Now()))
	s.Deliver(s.fake)
}

func (s *shop) status() *allotv1.BillingStatus {
	s.t.Helper()
	return s.BillingStatus(s.org.Id)
}

func (s *shop) assertStatus(want *allotv1.BillingStatus) {
	s.t.Helper()
	assert.Equal(s.t, prototext.Format(want), prototext.Format(s.status()))
	// The text hides it.
	assert.Equal(s.t, want.InvoiceUrl, s.status().InvoiceUrl)
}

func (s *shop) checkout(plan string) (*allotv1.CreateSubscriptionResponse, error) {
	return s.owner.Subscriptions.CreateSubscription(s.t.Context(), &allotv1.CreateSubscriptionRequest{OrgId: s.org.Id, Plan: plan})
}

func (s *shop) change(plan string) error {
	_, err := s.owner.Subscriptions.ChangeSubscription(s.t.Context(), &allotv1.ChangeSubscriptionRequest{OrgId: s.org.Id, Plan: plan})
	return err
}

func (s *shop) cancel() error {
	_, err := s.owner.Subscriptions.CancelSubscription(s.t.Context(), &allotv1.CancelSubscriptionRequest{OrgId: s.org.Id})
	return err
}

// assign gives the org a plan of its own, as an operator.
func (s *shop) assign(plan string) error {
	_, err := s.Operator.Orgs.UpdateOrg(s.t.Context(), &allotv1.UpdateOrgRequest{Id: s.org.Id, Plan: &plan})
	return err
}

func (s *shop) createProject(name string) error {
	_, err := s.owner.Projects.CreateProject(s.t.Context(), &allotv1.CreateProjectRequest{OrgId: s.org.Id, Name: name})
	return err
}

// assertRevenue verifies the ledger, in which only subscriptions have been paid.
func (s *shop) assertRevenue(minor int64) {
	s.t.Helper()
	totals := s.VerifyLedger()
	assert.Equal(s.t, []int64{minor, -minor}, []int64{totals["revenue"], totals["payments"]})
}
