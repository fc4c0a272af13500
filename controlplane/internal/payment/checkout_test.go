package payment_test

import (
	"context"
	"net/http"
	"testing"
	"time"

	"connectrpc.com/connect"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane"
	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/internal/fakestripe"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func TestATopUpIsCreditedOnlyOnceItIsPaid(t *testing.T) {
	s := start(t)
	org := s.org("physics", 0)

	started, err := s.As(org.Id, "billing").Payments.CreateTopUp(t.Context(), &allotv1.CreateTopUpRequest{OrgId: org.Id, AmountMinor: 2500, Currency: "USD"})
	s.did(err)
	s.assertState(started.Payment.Id, open)
	s.assertBooks(org, funds{}, totals{})
	s.did(s.fake.Pay(started.CheckoutUrl))
	for _, e := range s.fake.Events() {
		s.did(s.fake.Send(t.Context(), s.StripeWebhookURL(), e.Reissued()))
	}
	s.assertState(started.Payment.Id, paid)
	s.assertBooks(org, funds{Balance: 2500, Paid: 2500}, totals{"payments": -2500})
	assert.Equal(t, 1, s.CountEvents(org.Id, "payment.received"))
	assert.Equal(t, 1, s.CountMail("a top-up of $25.00 is paid"))

	late, lost, abandoned := s.StartTopUp(org, 1000), s.StartTopUp(org, 2000), s.StartTopUp(org, 4000)
	s.did(s.fake.PayDelayed(late))
	s.did(s.fake.PayDelayed(lost))
	s.assertState(late, processing)
	assert.EqualValues(t, 2500, s.funds(org).Balance)
	_, err = s.tryRefund(late, 0)
	allottest.Refused(t, err, "INVALID_STATE_TRANSITION")

	s.Skip(3 * day)
	s.did(s.fake.SettleDelayed(late))
	s.did(s.fake.FailDelayed(lost))
	s.assertState(late, paid)
	s.assertState(lost, failed)
	s.assertState(abandoned, expired)
	s.assertBooks(org, funds{Balance: 3500, Paid: 3500}, totals{"payments": -3500})
	assert.Equal(t, 1, s.CountMail("a payment of $20.00 failed"))

	stranger := s.As(s.org("biology", 0).Id, "owner")
	_, err = stranger.Payments.GetPayment(t.Context(), &allotv1.GetPaymentRequest{Id: late})
	allottest.Refused(t, err, "NOT_FOUND")
	listed, err := stranger.Payments.ListPayments(t.Context(), &allotv1.ListPaymentsRequest{})
	require.NoError(t, err)
	assert.Empty(t, listed.Payments)
}

func TestASessionThatIsNotWhatAllotAskedForCreditsNoOne(t *testing.T) {
	s := start(t)
	org, other := s.org("physics", 0), s.org("biology", 0)
	for detail, tamper := range map[string]func(*fakestripe.Session){
		"$9.99":       func(session *fakestripe.Session) { session.AmountTotal = 999 },
		"€25.00":      func(session *fakestripe.Session) { session.Currency = "eur" },
		"another org": func(session *fakestripe.Session) { session.ClientReferenceID = other.Id },
	} {
		id := s.StartTopUp(org, 2500)
		require.NoError(t, s.fake.Tamper(id, tamper))
		s.did(s.fake.Pay(id))
		s.assertState(id, mismatch)
		assert.Contains(t, s.Payment(id).Payment.StateDetail, detail)
		s.made(s.fake.RefundInDashboard(id, 0))
	}
	s.assertBooks(org, funds{}, totals{})
	assert.Empty(t, s.Ledger(other.Id))
	assert.Equal(t, 3, s.CountMail("a payment doesn't match"))
}

func TestABadTopUpIsRefusedWithTheBounds(t *testing.T) {
	s := start(t, allottest.WithConfig(func(cfg *controlplane.Config) { cfg.CORSOrigins = []string{"https://app.example.com"} }))
	org := s.org("physics", 0)
	topUp := func(amountMinor int64, currency, returnURL string) error {
		_, err := s.Operator.Payments.CreateTopUp(t.Context(), &allotv1.CreateTopUpRequest{OrgId: org.Id, AmountMinor: amountMinor, Currency: currency, ReturnUrl: returnURL})
		return err
	}
	for _, bad := range []struct {
		amountMinor      int64
		currency, reason string
	}{
		{-1, "USD", "AMOUNT_OUT_OF_BOUNDS"},
		{0, "USD", "AMOUNT_OUT_OF_BOUNDS"},
		{499, "USD", "AMOUNT_OUT_OF_BOUNDS"},
		{1_000_001, "USD", "AMOUNT_OUT_OF_BOUNDS"},
		{2500, "EUR", "WRONG_CURRENCY"},
	} {
		refusal := allottest.Refused(t, topUp(bad.amountMinor, bad.currency, ""), bad.reason)
		assert.Contains(t, refusal.Message, "from $5.00 to $10,000.00")
		assert.Subset(t, refusal.Metadata, map[string]string{"minimum_minor": "500", "maximum_minor": "1000000", "currency": "USD"})
	}
	for _, elsewhere := range []string{"https://example.org/", "https://app.example.com.example.org/", "https://me@app.example.com/", "http://app.example.com/", "/billing"} {
		assert.Contains(t, allottest.Refused(t, topUp(500, "USD", elsewhere), "INVALID_ARGUMENT").Message, "return_url")
	}
	require.Empty(t, s.fake.Sessions())

	require.NoError(t, topUp(500, "USD", "https://app.example.com/billing?tab=1"))
	require.NoError(t, topUp(1_000_000, "USD", ""))
	assert.NoError(t, topUp(500, "USD", s.URL+"/orgs/physics/billing"), "with no public URL, a page of the server itself")
	sessions := s.fake.Sessions()
	assert.Equal(t, "https://app.example.com/billing?tab=1", sessions[0].SuccessURL)
	require.Equal(t, s.URL+"/payments/return", sessions[1].SuccessURL)
	req, err := http.NewRequestWithContext(t.Context(), http.MethodGet, sessions[1].SuccessURL, nil)
	require.NoError(t, err)
	assert.Equal(t, http.StatusOK, statusOf(t, req))
}

func TestMoneyKeepsItsWorthInEveryCurrency(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		currency           string
		stripes, stepMinor int64
	}{{"JPY", 5000, 1}, {"ISK", 500_000, 1}, {"KWD", 5000, 10}} {
		t.Run(c.currency, func(t *testing.T) {
			s := start(t, allottest.WithCurrency(c.currency))
			org := s.org("physics", 0)
			id := s.TopUp(s.fake, org, 5000)
			assert.Equal(t, c.stripes, s.fake.Sessions()[0].AmountTotal)
			if c.stepMinor > 1 {
				_, err := s.Operator.Payments.CreateTopUp(t.Context(), &allotv1.CreateTopUpRequest{OrgId: org.Id, AmountMinor: 5001, Currency: c.currency})
				assert.Contains(t, allottest.Refused(t, err, "INVALID_ARGUMENT").Message, "multiple of 10")
				_, err = s.tryRefund(id, 11)
				assert.Contains(t, allottest.Refused(t, err, "INVALID_ARGUMENT").Message, "multiple of 10")
			}
			s.made(s.fake.RefundInDashboard(id, c.stripes/5))
			s.Adjust(org, -1)
			assert.Equal(t, 4000-c.stepMinor, s.refund(id, 0).AmountMinor)
			s.assertBooks(org, funds{Balance: c.stepMinor - 1, Paid: c.stepMinor - 1}, totals{"payments": -c.stepMinor, "adjustments": 1})

			s.plan("pro", 3000)
			assert.EqualValues(t, 3000, s.Subscribe(s.fake, org.Id, "pro").LastPaymentMinor)
		})
	}
}

func TestWithNoKeyOnlyPaymentsAreRefused(t *testing.T) {
	s := start(t)
	org := s.org("physics", 0)
	id := s.TopUp(s.fake, org, 2500)
	s.Stop()
	srv := s.ReplicaWithoutStripe()

	ctx, payments, subscriptions := t.Context(), srv.Operator.Payments, srv.Operator.Subscriptions
	refused := func(_ any, err error) {
		t.Helper()
		assert.Contains(t, allottest.Refused(t, err, "NOT_CONFIGURED").Message, "Payments aren't set up")
	}
	refused(payments.CreateTopUp(ctx, &allotv1.CreateTopUpRequest{OrgId: org.Id, AmountMinor: 2500, Currency: "USD"}))
	refused(payments.GetPayment(ctx, &allotv1.GetPaymentRequest{Id: id}))
	refused(payments.ListPayments(ctx, &allotv1.ListPaymentsRequest{}))
	refused(payments.CreateRefund(ctx, &allotv1.CreateRefundRequest{PaymentId: id, Reason: "asked for"}))
	refused(payments.ListRefunds(ctx, &allotv1.ListRefundsRequest{}))
	refused(payments.ReconcilePayment(ctx, &allotv1.ReconcilePaymentRequest{Id: id}))
	refused(subscriptions.ListSubscriptionPlans(ctx, &allotv1.ListSubscriptionPlansRequest{OrgId: org.Id}))
	refused(subscriptions.CreateSubscription(ctx, &allotv1.CreateSubscriptionRequest{OrgId: org.Id, Plan: "pro"}))
	refused(subscriptions.ChangeSubscription(ctx, &allotv1.ChangeSubscriptionRequest{OrgId: org.Id, Plan: "pro"}))
	refused(subscriptions.CancelSubscription(ctx, &allotv1.CancelSubscriptionRequest{OrgId: org.Id}))
	refused(subscriptions.CreatePortalSession(ctx, &allotv1.CreatePortalSessionRequest{OrgId: org.Id}))
	require.ErrorContains(t, s.fake.Send(ctx, srv.StripeWebhookURL(), s.fake.Events()[0]), "Payments aren't set up")

	srv.Advance(day)
	assert.EqualValues(t, 2600, srv.Adjust(org, 100).AmountMinor)
	assert.Equal(t, "none", srv.BillingStatus(org.Id).SubscriptionStatus)
	srv.Allocate(srv.Operator, &allotv1.CreateAllocationRequest{OrgId: org.Id, Name: "work", Sku: "gpu"})
}

func TestWithStripeDownATopUpCanBeRetriedAndLeavesNothing(t *testing.T) {
	s := start(t)
	org := s.org("physics", 0)
	ctx, req := client.WithIdempotencyKey(t.Context(), "once"), &allotv1.CreateTopUpRequest{OrgId: org.Id, AmountMinor: 2500, Currency: "USD"}
	for _, outage := range []fakestripe.Outage{fakestripe.Errors, fakestripe.KeptErrors, fakestripe.Drops, fakestripe.LosesReplies} {
		s.fake.SetOutage(outage)
		_, err := s.Operator.Payments.CreateTopUp(ctx, req)
		assert.Equal(t, connect.CodeUnavailable, allottest.Refused(t, err, "UNAVAILABLE").Code)
		assert.Empty(t, s.Payments(&allotv1.ListPaymentsRequest{}))
	}

	s.fake.SetOutage(fakestripe.Hangs)
	impatient, cancel := context.WithTimeout(ctx, 200*time.Millisecond)
	defer cancel()
	_, err := s.Operator.Payments.CreateTopUp(impatient, req)
	require.Error(t, err)
	assert.Empty(t, s.Payments(&allotv1.ListPaymentsRequest{}))

	s.fake.SetOutage(fakestripe.Up)
	first, err := s.Operator.Payments.CreateTopUp(ctx, req)
	require.NoError(t, err)
	sessions := len(s.fake.Sessions())
	again, err := s.Operator.Payments.CreateTopUp(ctx, req)
	require.NoError(t, err)
	assert.Equal(t, first.CheckoutUrl, again.CheckoutUrl)
	assert.Len(t, s.fake.Sessions(), sessions)

	s.fake.SetOutage(fakestripe.Errors)
	s.did(s.fake.Pay(first.CheckoutUrl))
	s.assertState(first.Payment.Id, open)
	s.fake.SetOutage(fakestripe.Up)
	s.Advance(2 * day)
	s.assertBooks(org, funds{Balance: 2500, Paid: 2500}, totals{"payments": -2500})
	assert.Len(t, s.Payments(&allotv1.ListPaymentsRequest{}), 1)
}

func TestDeletingAnOrgWaitsForItsMoneyAndClosesItsSessions(t *testing.T) {
	s := start(t)
	org := s.org("physics", 0)
	remove := func() error {
		_, err := s.Operator.Orgs.DeleteOrg(t.Context(), &allotv1.DeleteOrgRequest{Id: org.Id})
		return err
	}
	late, unpaid := s.StartTopUp(org, 1000), s.StartTopUp(org, 2000)
	s.did(s.fake.PayDelayed(late))
	assert.Equal(t, late, allottest.Refused(t, remove(), "IN_USE").Metadata["id"])
	s.did(s.fake.SettleDelayed(late))
	allottest.Refused(t, remove(), "PAID_FUNDS_REMAIN")
	s.assertState(unpaid, open)

	s.refund(late, 0)
	unheard := s.StartTopUp(org, 3000)
	require.NoError(t, s.fake.Pay(unheard))
	s.did(remove())
	s.assertState(unpaid, expired)
	require.ErrorContains(t, s.fake.Pay(unpaid), "expired")

	// A payer who was quicker than the deletion can have their money back.
	s.assertBooks(org, funds{Balance: 3000, Paid: 3000}, totals{"payments": -3000})
	s.refund(unheard, 0)
	s.assertBooks(org, funds{}, totals{})
}
