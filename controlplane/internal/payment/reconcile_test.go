package payment_test

import (
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/internal/fakestripe"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// No event is delivered in this test.
func TestReconciliationRepairsWhatLostWebhooksMissed(t *testing.T) {
	s := start(t)
	org := s.org("physics", 0)
	s.plan("pro", 3000)
	reconcile := func(err error) {
		t.Helper()
		require.NoError(t, err)
		s.Advance(15 * time.Minute)
	}

	id := s.StartTopUp(org, 5000)
	require.NoError(t, s.fake.Pay(id))
	s.Advance(14 * time.Minute)
	s.assertState(id, open)
	s.Advance(time.Minute)
	s.assertBooks(org, funds{Balance: 5000, Paid: 5000}, totals{"payments": -5000})

	refund, err := s.fake.RefundInDashboard(id, 1000)
	s.fake.SetOutage(fakestripe.Errors)
	reconcile(err)
	assert.EqualValues(t, 5000, s.funds(org).Balance)
	s.fake.SetOutage(fakestripe.Up)
	reconcile(nil)
	assert.EqualValues(t, 4000, s.funds(org).Balance)
	reconcile(s.fake.FailRefund(refund))
	assert.EqualValues(t, 5000, s.funds(org).Balance)
	dispute, err := s.fake.OpenDispute(id, 2000)
	reconcile(err)
	assert.EqualValues(t, 3000, s.funds(org).Balance)
	reconcile(s.fake.WinDispute(dispute))

	reconcile(s.fake.Pay(s.StartSubscription(org.Id, "pro")))
	status := s.BillingStatus(org.Id)
	assert.Equal(t, "pro", status.EffectivePlan)
	reconcile(s.fake.CancelInPortal(status.StripeSubscriptionId))
	assert.True(t, s.BillingStatus(org.Id).CancelAtPeriodEnd)
	s.SetKey("billing.reconcile_minutes", "1")
	s.Advance(0)
	require.NoError(t, s.fake.CancelNow(status.StripeSubscriptionId))
	s.Advance(time.Minute)
	assert.Equal(t, "default", s.BillingStatus(org.Id).EffectivePlan)
	s.assertBooks(org, funds{Balance: 5000, Paid: 5000}, totals{"payments": -8000, "revenue": 3000})
}

func TestABillingOperatorListsAndReconcilesPayments(t *testing.T) {
	s := start(t)
	physics, biology := s.org("physics", 0), s.org("biology", 0)
	settled, waiting, unheard := s.TopUp(s.fake, physics, 1000), s.StartTopUp(physics, 2000), s.StartTopUp(biology, 3000)
	operator := s.As("", "billing_operator")
	list := func(state allotv1.PaymentState, orgID string) (ids []string) {
		t.Helper()
		listed, err := operator.Payments.ListPayments(t.Context(), &allotv1.ListPaymentsRequest{State: state, OrgId: orgID})
		require.NoError(t, err)
		for _, p := range listed.Payments {
			ids = append(ids, p.Id)
		}
		return ids
	}
	require.NoError(t, s.fake.Pay(unheard))
	assert.Equal(t, []string{unheard, waiting}, list(open, ""))
	assert.Equal(t, []string{waiting}, list(open, physics.Id))
	assert.Len(t, s.Payments(&allotv1.ListPaymentsRequest{PageSize: 1}), 3)

	req := &allotv1.ReconcilePaymentRequest{Id: unheard}
	_, err := s.As(biology.Id, "owner").Payments.ReconcilePayment(t.Context(), req)
	allottest.Refused(t, err, "PERMISSION_DENIED")
	var all sync.WaitGroup
	for range 6 {
		all.Go(func() {
			got, err := operator.Payments.ReconcilePayment(t.Context(), req)
			assert.NoError(t, err)
			assert.Equal(t, paid, got.GetPayment().GetState())
		})
	}
	all.Wait()
	assert.Equal(t, []string{unheard, settled}, list(paid, ""))
	s.assertBooks(biology, funds{Balance: 3000, Paid: 3000}, totals{"payments": -4000})
	assert.Len(t, s.Audit(&allotv1.ListAuditEntriesRequest{Action: "payment.reconciled"}), 6)
}
