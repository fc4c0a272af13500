package subscription_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/internal/fakestripe"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	unset     = allotv1.Enforcement_ENFORCEMENT_UNSPECIFIED
	none      = allotv1.Enforcement_ENFORCEMENT_NONE
	warning   = allotv1.Enforcement_ENFORCEMENT_WARNING
	readOnly  = allotv1.Enforcement_ENFORCEMENT_READ_ONLY
	suspended = allotv1.Enforcement_ENFORCEMENT_SUSPENDED
)

// fallBehind subscribes to basic, and returns the invoice of 1 May, which the card doesn't pay.
func (s *shop) fallBehind() fakestripe.Invoice {
	s.t.Helper()
	require.NoError(s.t, s.fake.SetCardFails(s.Subscribe(s.fake, s.org.Id, "basic").StripeCustomerId, true))
	s.goTo(date(time.May, 1))
	return s.fake.Invoices()[1]
}

func (s *shop) assertLevels(dunning, enforcement allotv1.Enforcement) {
	s.t.Helper()
	status := s.status()
	assert.Equal(s.t, []string{dunning.String(), enforcement.String()}, []string{status.DunningLevel.String(), status.Enforcement.String()})
}

// escalatesAt checks that the org reaches a level at an instant, and no sooner.
func (s *shop) escalatesAt(at time.Time, from, to allotv1.Enforcement) {
	s.t.Helper()
	s.goTo(at.Add(-time.Second))
	s.assertLevels(from, from)
	s.Advance(time.Second)
	s.assertLevels(to, to)
}

func (s *shop) override(level allotv1.Enforcement, until *timestamppb.Timestamp) error {
	_, err := s.Operator.Subscriptions.OverrideEnforcement(s.t.Context(), &allotv1.OverrideEnforcementRequest{OrgId: s.org.Id, Enforcement: level, Until: until, Reason: "agreed"})
	return err
}

func TestDunningEscalatesUntilTheBillIsPaid(t *testing.T) {
	s := start(t)
	s.SetKey("dunning.grace_days", "3")
	s.NewSku("gpu", 1, 3)
	s.Adjust(s.org, 100_000)
	bill := s.fallBehind()
	s.assertStatus(&allotv1.BillingStatus{
		OrgId: s.org.Id, Plan: "free", EffectivePlan: "basic", StripeCustomerId: bill.Customer, StripeSubscriptionId: bill.Subscription,
		SubscriptionStatus: "past_due", PeriodStart: stamp(time.May, 1), PeriodEnd: stamp(time.June, 1), OverdueSince: stamp(time.May, 1),
		InvoiceUrl: bill.URL, GraceDays: 3, DunningLevel: none, NextEscalationAt: stamp(time.May, 4), Enforcement: none,
		LastPaymentAt: stamp(time.April, 1), LastPaymentMinor: 1000, Currency: "USD", RetentionDays: new(int32(90)),
	})
	assert.Contains(t, s.Mail("physics@example.com"), bill.URL)
	assert.Equal(t, 1, s.CountMail("a subscription payment of $10.00 failed"))
	allottest.Refused(t, s.change("pro"), "INVALID_STATE_TRANSITION")

	s.escalatesAt(date(time.May, 4), none, warning)
	s.did(s.fake.RetryInvoice(bill.ID))
	assert.Equal(t, 2, s.CountMail("a subscription payment of $10.00 failed"))
	request := func(name string) *allotv1.CreateAllocationRequest {
		return &allotv1.CreateAllocationRequest{OrgId: s.org.Id, Name: name, Sku: "gpu"}
	}
	kept, released := s.Allocate(s.owner, request("kept")), s.Allocate(s.owner, request("released"))
	canPay := func() {
		t.Helper()
		_, err := s.owner.Payments.CreateTopUp(t.Context(), &allotv1.CreateTopUpRequest{OrgId: s.org.Id, AmountMinor: 500, Currency: "USD"})
		require.NoError(t, err)
		_, err = s.owner.Subscriptions.CreatePortalSession(t.Context(), &allotv1.CreatePortalSessionRequest{OrgId: s.org.Id})
		require.NoError(t, err)
		got, err := s.owner.Subscriptions.GetBillingStatus(t.Context(), &allotv1.GetBillingStatusRequest{OrgId: s.org.Id})
		require.NoError(t, err)
		assert.Equal(t, bill.URL, got.BillingStatus.InvoiceUrl)
	}

	s.escalatesAt(date(time.May, 11), warning, readOnly)
	assert.Contains(t, allottest.Refused(t, s.createProject("new"), "ORG_READ_ONLY").Message, "unpaid bill")
	_, err := s.owner.Allocations.CreateAllocation(t.Context(), request("new"))
	allottest.Refused(t, err, "ORG_READ_ONLY")
	_, err = s.owner.Projects.ListProjects(t.Context(), &allotv1.ListProjectsRequest{OrgId: s.org.Id})
	require.NoError(t, err)
	canPay()
	s.Release(s.owner, released.Id, "done")
	assert.False(t, s.Allocation(kept.Id).Locked)

	s.did(s.fake.MarkUnpaid(bill.Subscription))
	s.escalatesAt(date(time.May, 25), readOnly, suspended)
	allottest.Refused(t, s.createProject("new"), "ORG_SUSPENDED")
	canPay()
	assert.True(t, s.Allocation(kept.Id).Locked)

	s.did(s.fake.PayInvoice(bill.ID))
	s.assertLevels(none, none)
	status := s.status()
	assert.Equal(t, "active", status.SubscriptionStatus)
	assert.Equal(t, date(time.May, 25), status.LastPaymentAt.AsTime())
	assert.Nil(t, status.OverdueSince)
	assert.Empty(t, status.InvoiceUrl)
	assert.False(t, s.Allocation(kept.Id).Locked)
	require.NoError(t, s.createProject("new"))
	for _, subject := range []string{"a billing warning", "the org is read-only", "the org is suspended", "restrictions are lifted"} {
		assert.Equal(t, 1, s.CountMail(subject), subject)
	}
	assert.Equal(t, 2, s.CountMail("failed"))
}

func TestDunningFollowsItsKeysAndOutlastsTheSubscription(t *testing.T) {
	s := start(t)
	bill := s.fallBehind()
	s.goTo(date(time.May, 3))
	s.SetKey("dunning.read_only_after_days", "10")
	s.goTo(date(time.May, 9))
	s.assertLevels(warning, warning)
	s.SetKey("dunning.read_only_after_days", "8")
	s.Advance(0)
	s.assertLevels(readOnly, readOnly)

	s.did(s.fake.CancelNow(bill.Subscription))
	assert.Equal(t, "free", s.status().EffectivePlan)
	s.assertLevels(readOnly, readOnly)
	_, err := s.checkout("pro")
	assert.Contains(t, allottest.Refused(t, err, "INVALID_STATE_TRANSITION").Message, "overdue")

	s.plan(&allotv1.CreatePlanRequest{Code: "strict"})
	s.setPlanKey("strict", "dunning.suspend_after_days", "8")
	s.Advance(0)
	s.did(s.assign("strict"))
	s.assertLevels(suspended, suspended)

	s.did(s.fake.VoidInvoice(bill.ID))
	s.assertLevels(none, none)
	s.assertRevenue(1000)
}

func TestAnOperatorOverridesDunning(t *testing.T) {
	s := start(t)
	bill := s.fallBehind()
	_, err := s.owner.Subscriptions.OverrideEnforcement(t.Context(), &allotv1.OverrideEnforcementRequest{OrgId: s.org.Id, Enforcement: none, Reason: "mine"})
	allottest.Refused(t, err, "PERMISSION_DENIED")
	allottest.Refused(t, s.override(none, stamp(time.May, 1)), "INVALID_ARGUMENT")
	allottest.Refused(t, s.override(unset, stamp(time.May, 12)), "INVALID_ARGUMENT")

	s.did(s.override(none, stamp(time.May, 12)))
	s.goTo(date(time.May, 12).Add(-time.Second))
	s.assertLevels(readOnly, none)
	assert.True(t, s.status().Overridden)
	assert.Equal(t, date(time.May, 12), s.status().OverrideUntil.AsTime())
	require.NoError(t, s.createProject("new"))
	s.Advance(time.Second)
	s.assertLevels(readOnly, readOnly)
	assert.False(t, s.status().Overridden)

	s.did(s.override(warning, nil))
	s.goTo(date(time.May, 30))
	s.assertLevels(suspended, warning)
	s.did(s.fake.PayInvoice(bill.ID))
	s.assertLevels(none, warning)
	s.did(s.override(unset, nil))
	s.assertLevels(none, none)
	assert.Len(t, s.Audit(&allotv1.ListAuditEntriesRequest{Action: "subscription.enforcement_overridden", Denied: new(false)}), 3)
}

func TestAnOperatorsSuspensionIsApartFromDunnings(t *testing.T) {
	s := start(t)
	bill := s.fallBehind()
	suspend := func() error {
		_, err := s.Operator.Orgs.SuspendOrg(t.Context(), &allotv1.SuspendOrgRequest{Id: s.org.Id, Reason: "abuse"})
		return err
	}
	reactivate := func() error {
		_, err := s.Operator.Orgs.ReactivateOrg(t.Context(), &allotv1.ReactivateOrgRequest{Id: s.org.Id})
		return err
	}
	s.did(suspend())
	s.goTo(date(time.May, 22))
	s.did(reactivate())
	allottest.Refused(t, s.createProject("new"), "ORG_SUSPENDED")
	assert.Contains(t, allottest.Refused(t, reactivate(), "INVALID_STATE_TRANSITION").Message, "unpaid bill")

	s.did(suspend())
	s.did(s.fake.PayInvoice(bill.ID))
	s.assertLevels(none, none)
	allottest.Refused(t, s.createProject("new"), "ORG_SUSPENDED")
	s.did(reactivate())
	require.NoError(t, s.createProject("new"))
	assert.Equal(t, 1, s.CountEvents(s.org.Id, "org.suspended"))
	assert.Equal(t, 1, s.CountEvents(s.org.Id, "org.reactivated"))
}
