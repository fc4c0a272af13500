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

// parts are what a refund's reply says of it.
type parts struct {
	Outcome        string
	Unspent, Spent int64
}

func partsOf(r *allotv1.Refund) parts { return parts{r.Outcome, r.UnspentMinor, r.SpentMinor} }

func (s *shop) assertMost(paymentID string, askedMinor int64, most string) {
	s.t.Helper()
	_, err := s.tryRefund(paymentID, askedMinor)
	assert.Equal(s.t, most, allottest.Refused(s.t, err, "AMOUNT_OUT_OF_BOUNDS").Metadata["maximum_minor"])
}

func (s *shop) lastRefund(paymentID string) *allotv1.Refund {
	s.t.Helper()
	refunds := s.Payment(paymentID).Refunds
	require.NotEmpty(s.t, refunds)
	return refunds[len(refunds)-1]
}

func TestWithinTheWindowARefundGoesToThePayer(t *testing.T) {
	s := start(t)
	org := s.org("physics", 0)
	id := s.TopUp(s.fake, org, 5000)
	s.spend(org, 1200)
	s.Adjust(org, 700)
	s.Advance(april.Add(30*day - time.Second).Sub(s.Now()))

	_, err := s.As(org.Id, "owner").Payments.CreateRefund(t.Context(), &allotv1.CreateRefundRequest{PaymentId: id, Reason: "mine"})
	allottest.Refused(t, err, "PERMISSION_DENIED")
	_, err = s.Operator.Payments.CreateRefund(t.Context(), &allotv1.CreateRefundRequest{PaymentId: id, Currency: "EUR", Reason: "asked for"})
	allottest.Refused(t, err, "WRONG_CURRENCY")
	s.assertMost(id, 3801, "3800")

	first := s.refund(id, 800)
	assert.Equal(t, parts{"provider_refund", 800, 0}, partsOf(first))
	assert.Equal(t, parts{"provider_refund", 3000, 0}, partsOf(s.refund(id, 0)))
	s.assertBooks(org, funds{Balance: 700, Credit: 700}, totals{"payments": -1200, "revenue": 1200, "adjustments": -700})
	s.assertMost(id, 0, "0")

	s.SetKey("billing.refund_limit", "full")
	s.assertMost(id, 1201, "1200")
	assert.Equal(t, parts{"provider_refund", 0, 1200}, partsOf(s.refund(id, 0)))
	s.assertBooks(org, funds{Balance: 700, Credit: 700}, totals{"adjustments": -700})
	s.assertMost(id, 1, "0")
	assert.EqualValues(t, 5000, s.Payment(id).Payment.RefundedMinor)
	assert.Len(t, s.fake.Refunds(), 3)

	audit := s.Audit(&allotv1.ListAuditEntriesRequest{TargetId: first.Id})
	require.Len(t, audit, 2)
	assert.Equal(t, []string{"refund.pending", "refund.succeeded"}, []string{audit[1].Action, audit[0].Action})
	assert.True(t, audit[1].ByOperator)
	assert.Equal(t, "asked for", audit[1].Reason)
	assert.Equal(t, "provider_refund", audit[1].After.AsMap()["outcome"])
	assert.Equal(t, 1, s.CountMail("$8.00 is refunded"))
}

func TestOutsideTheWindowARefundIsCreditAndCountsOnce(t *testing.T) {
	s := start(t)
	org := s.org("physics", 0)
	id := s.TopUp(s.fake, org, 5000)
	s.spend(org, 1200)
	s.Advance(april.Add(30 * day).Sub(s.Now()))

	s.assertMost(id, 3801, "3800")
	first := s.refund(id, 800)
	assert.Equal(t, parts{"internal_credit", 800, 0}, partsOf(first))
	assert.Equal(t, refundSucceeded, first.State)
	s.assertBooks(org, funds{Balance: 3800, Credit: 800, Paid: 3000}, totals{"payments": -5000, "revenue": 1200})

	s.SetKey("billing.refund_limit", "full")
	assert.Equal(t, parts{"internal_credit", 3000, 1200}, partsOf(s.refund(id, 0)))
	s.assertBooks(org, funds{Balance: 5000, Credit: 5000}, totals{"payments": -5000})
	s.assertMost(id, 1, "0")
	assert.Empty(t, s.fake.Refunds())

	again := s.made(s.fake.RefundInDashboard(id, 0))
	s.assertBooks(org, funds{}, totals{})
	s.did(s.fake.FailRefund(again))
	s.assertBooks(org, funds{Balance: 5000, Credit: 5000}, totals{"payments": -5000})
}

func TestRefundsAtOnceNeverExceedTheLimit(t *testing.T) {
	s := start(t)
	org := s.org("physics", 9000)
	id := s.TopUp(s.fake, org, 5000)
	errs := make([]error, 8)
	var all sync.WaitGroup
	for i := range errs {
		all.Go(func() { _, errs[i] = s.tryRefund(id, 1500) })
	}
	all.Wait()
	s.Deliver(s.fake)
	refused := 0
	for _, err := range errs {
		if err != nil {
			allottest.Refused(t, err, "AMOUNT_OUT_OF_BOUNDS")
			refused++
		}
	}
	assert.Equal(t, 5, refused)
	assert.Len(t, s.fake.Refunds(), 3)
	s.assertBooks(org, funds{Balance: 9500, Credit: 9000, Paid: 500}, totals{"payments": -500, "adjustments": -9000})
}

func TestARefundInFlightIsHeldFromRent(t *testing.T) {
	s := start(t)
	org := s.org("physics", 0)
	id := s.TopUp(s.fake, org, 5000)
	a := s.Allocate(s.Operator, &allotv1.CreateAllocationRequest{OrgId: org.Id, Name: "work", Sku: "gpu"})
	cutoff := func() time.Duration { return s.Balance(org.Id).CutoffAt.AsTime().Sub(april) }
	assert.Equal(t, 50*time.Hour, cutoff())

	s.fake.SetRefundsPending(true)
	r := s.refund(id, 4000)
	assert.Equal(t, 10*time.Hour, cutoff())
	s.assertBooks(org, funds{Balance: 5000, Paid: 5000, Held: 4000}, totals{"payments": -5000})
	s.assertMost(id, 1001, "1000")
	s.did(s.fake.FailRefund(r.Id))
	assert.Equal(t, 50*time.Hour, cutoff())
	assert.Equal(t, "expired_or_canceled_card", s.lastRefund(id).FailureReason)

	r = s.refund(id, 4000)
	s.Advance(day)
	s.Await(a.Id, allotv1.AllocationState_ALLOCATION_STATE_RELEASED)
	s.assertBooks(org, funds{Balance: 4000, Paid: 4000, Held: 4000}, totals{"payments": -5000, "revenue": 1000})
	pending, err := s.Operator.Payments.ListRefunds(t.Context(), &allotv1.ListRefundsRequest{State: refundPending})
	require.NoError(t, err)
	require.Len(t, pending.Refunds, 1)
	assert.Equal(t, r.Id, pending.Refunds[0].Id)

	s.did(s.fake.SettleRefund(r.Id))
	s.assertBooks(org, funds{}, totals{"payments": -1000, "revenue": 1000})
}

func TestARefundIsMadeOnceWhateverStripeDoes(t *testing.T) {
	s := start(t)
	org := s.org("physics", 0)
	id := s.TopUp(s.fake, org, 5000)

	s.fake.SetOutage(fakestripe.Errors)
	_, err := s.tryRefund(id, 1000)
	allottest.Refused(t, err, "UNAVAILABLE")
	assert.Empty(t, s.Payment(id).Refunds)

	// The server stops before it hears of the refund, and is down until Stripe has forgotten the key.
	s.fake.SetOutage(fakestripe.LosesReplies)
	_, err = s.tryRefund(id, 1000)
	require.NoError(t, err)
	s.Advance(0)
	s.Stop()
	require.Len(t, s.fake.Refunds(), 1)
	s.fake.SetOutage(fakestripe.Up)
	s.Skip(2 * day)
	s.Server = s.Replica()
	s.Advance(0)
	assert.Len(t, s.fake.Refunds(), 1)
	assert.False(t, s.lastRefund(id).External)
	s.assertBooks(org, funds{Balance: 4000, Paid: 4000}, totals{"payments": -4000})

	// Stripe repeats an error for as long as it knows the key, and other news must not wait for that.
	s.fake.SetOutage(fakestripe.KeptErrors, "POST /v1/refunds")
	s.refund(id, 500)
	s.fake.SetOutage(fakestripe.Up)
	s.made(s.fake.RefundInDashboard(id, 100))
	s.assertBooks(org, funds{Balance: 3900, Paid: 3900, Held: 500}, totals{"payments": -3900})
	s.Advance(day)
	s.assertBooks(org, funds{Balance: 3400, Paid: 3400}, totals{"payments": -3400})

	// A dispute overtakes the refund, which Stripe then refuses.
	s.fake.SetOutage(fakestripe.Errors, "POST /v1/refunds")
	s.refund(id, 700)
	s.made(s.fake.OpenDispute(id, 400))
	s.fake.SetOutage(fakestripe.Up)
	s.Advance(time.Hour)
	assert.Equal(t, refundFailed, s.lastRefund(id).State)
	assert.Contains(t, s.lastRefund(id).FailureReason, "is disputed")
	s.assertBooks(org, funds{Balance: 3000, Paid: 3000}, totals{"payments": -3000})
	assert.Equal(t, 1, s.CountMail("a refund of $7.00 failed"))
}

func TestARefundThatFailsAfterAllPutsEverythingBack(t *testing.T) {
	s := start(t)
	org := s.org("physics", 0)
	id := s.TopUp(s.fake, org, 5000)
	s.spend(org, 1200)

	theirs := s.made(s.fake.RefundInDashboard(id, 4000))
	assert.Equal(t, parts{"provider_refund", 3800, 200}, partsOf(s.lastRefund(id)))
	assert.True(t, s.lastRefund(id).External)
	s.assertBooks(org, funds{}, totals{"payments": -1000, "revenue": 1000})
	s.did(s.fake.FailRefund(theirs))
	s.assertBooks(org, funds{Balance: 3800, Paid: 3800}, totals{"payments": -5000, "revenue": 1200})

	ours := s.refund(id, 0)
	assert.Equal(t, refundSucceeded, s.lastRefund(id).State)
	s.did(s.fake.FailRefund(ours.Id))
	assert.Equal(t, refundFailed, s.lastRefund(id).State)
	s.assertBooks(org, funds{Balance: 3800, Paid: 3800}, totals{"payments": -5000, "revenue": 1200})
	assert.Zero(t, s.Payment(id).Payment.RefundedMinor)

	// A refund in the dashboard counts against the limit before its event comes.
	_, err := s.fake.RefundInDashboard(id, 3000)
	require.NoError(t, err)
	s.assertMost(id, 801, "800")
}

func TestAnInvoiceIsRefundedFromRevenue(t *testing.T) {
	s := start(t)
	org := s.org("physics", 0)
	s.TopUp(s.fake, org, 1000)
	s.plan("pro", 3000)
	s.Subscribe(s.fake, org.Id, "pro")
	invoice := s.Payments(&allotv1.ListPaymentsRequest{Kind: allotv1.PaymentKind_PAYMENT_KIND_INVOICE})[0]
	session := s.Payments(&allotv1.ListPaymentsRequest{Kind: allotv1.PaymentKind_PAYMENT_KIND_SUBSCRIPTION})[0]
	_, err := s.tryRefund(session.Id, 0)
	allottest.Refused(t, err, "INVALID_STATE_TRANSITION")
	s.assertMost(invoice.Id, 500, "0")

	s.SetKey("billing.refund_limit", "full")
	assert.Equal(t, parts{"provider_refund", 0, 500}, partsOf(s.refund(invoice.Id, 500)))
	s.made(s.fake.RefundInDashboard(invoice.StripeId, 700))
	s.assertBooks(org, funds{Balance: 1000, Paid: 1000}, totals{"payments": -2800, "revenue": 1800})

	s.SetKey("allocation.refund_window_days", "0")
	assert.Equal(t, parts{"internal_credit", 0, 1800}, partsOf(s.refund(invoice.Id, 0)))
	s.assertBooks(org, funds{Balance: 2800, Credit: 1800, Paid: 1000}, totals{"payments": -2800})
}
