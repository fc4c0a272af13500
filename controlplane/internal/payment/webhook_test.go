package payment_test

import (
	"bytes"
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/internal/stripe"
	"github.com/allot-cloud/allot/internal/fakestripe"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func statusOf(t *testing.T, req *http.Request) int {
	t.Helper()
	req.Close = true
	resp, err := http.DefaultClient.Do(req)
	require.NoError(t, err)
	require.NoError(t, resp.Body.Close())
	return resp.StatusCode
}

func (s *shop) post(body []byte, signature string) int {
	s.t.Helper()
	req, err := http.NewRequestWithContext(s.t.Context(), http.MethodPost, s.StripeWebhookURL(), bytes.NewReader(body))
	require.NoError(s.t, err)
	req.Header.Set("Stripe-Signature", signature)
	return statusOf(s.t, req)
}

func (s *shop) postSigned(body []byte) int {
	s.t.Helper()
	return s.post(body, fakestripe.Sign(body, fakestripe.WebhookSecret, s.Now()))
}

// countEvents counts the stored events of Stripe's that meet a condition.
func (s *shop) countEvents(condition string) (count int) {
	s.t.Helper()
	require.NoError(s.t, s.Superuser().QueryRow(s.t.Context(), "SELECT count(*) FROM stripe_events WHERE "+condition).Scan(&count))
	return count
}

func TestOnlyAFreshlySignedEventOfAKnownTypeIsStored(t *testing.T) {
	s := start(t)
	org := s.org("physics", 0)
	require.NoError(t, s.fake.Pay(s.StartTopUp(org, 2500)))
	events := s.fake.TakeEvents()
	completed := events[len(events)-1].Body()

	for name, signature := range map[string]string{
		"missing":         "",
		"malformed":       "t=now,v1=zz",
		"another secret":  fakestripe.Sign(completed, "whsec_other", s.Now()),
		"of another body": fakestripe.Sign([]byte("{}"), fakestripe.WebhookSecret, s.Now()),
		"old":             fakestripe.Sign(completed, fakestripe.WebhookSecret, s.Now().Add(-301*time.Second)),
		"future":          fakestripe.Sign(completed, fakestripe.WebhookSecret, s.Now().Add(301*time.Second)),
	} {
		assert.Equal(t, http.StatusBadRequest, s.post(completed, signature), name)
	}
	assert.Equal(t, http.StatusBadRequest, s.postSigned([]byte("no JSON")))
	assert.Equal(t, http.StatusOK, s.postSigned([]byte(`{"id": "evt_1", "type": "weather.changed"}`)))
	s.Advance(0)
	assert.Zero(t, s.countEvents("true"))
	s.assertBooks(org, funds{}, totals{})

	for range 2 {
		assert.Equal(t, http.StatusOK, s.post(completed, fakestripe.Sign(completed, fakestripe.WebhookSecret, s.Now().Add(-300*time.Second))))
	}
	s.Advance(0)
	assert.Equal(t, 1, s.countEvents("worked"))
	s.assertBooks(org, funds{Balance: 2500, Paid: 2500}, totals{"payments": -2500})
}

func TestAnEventIsOnlyAReasonToLook(t *testing.T) {
	s := start(t)
	org := s.org("physics", 0)
	settled, unpaid := s.TopUp(s.fake, org, 2500), s.StartTopUp(org, 9000)
	for i, lie := range []struct{ eventType, object, id string }{
		{"checkout.session.completed", "checkout.session", s.Payment(unpaid).Payment.StripeId},
		{"checkout.session.async_payment_failed", "checkout.session", s.Payment(settled).Payment.StripeId},
		{"charge.dispute.created", "dispute", "dp_unknown"},
		{"charge.refunded", "charge", "ch_unknown"},
		{"invoice.paid", "weather", "w_1"},
	} {
		assert.Equal(t, http.StatusOK, s.postSigned(fmt.Appendf(nil,
			`{"id": "evt_%d", "type": %q, "data": {"object": {"object": %q, "id": %q, "status": "complete", "payment_status": "paid", "amount_total": 9000, "payment_intent": %q}}}`,
			i, lie.eventType, lie.object, lie.id, s.Payment(settled).Payment.StripePaymentIntentId)))
	}
	s.Advance(0)
	s.assertState(unpaid, open)
	s.assertState(settled, paid)

	// Another deployment sells through the same account, and even to the same customer.
	other, err := stripe.New(stripe.Config{SecretKey: fakestripe.SecretKey, WebhookSecret: fakestripe.WebhookSecret, APIURL: s.fake.URL, Currency: "USD"})
	require.NoError(t, err)
	for i, price := range []string{"", s.fake.AddPrice(7000, "usd", fakestripe.Monthly)} {
		session, err := other.CreateSession(t.Context(), stripe.Checkout{
			PaymentID: fmt.Sprint("pay_other", i), OrgID: org.Id, CustomerID: s.BillingStatus(org.Id).StripeCustomerId,
			AmountMinor: 7000, Description: "A mug", PriceID: price, SuccessURL: "https://example.com",
		})
		require.NoError(t, err)
		s.did(s.fake.Pay(session.ID))
		s.made(s.fake.RefundInDashboard(session.ID, 1000))
		s.made(s.fake.OpenDispute(session.ID, 0))
	}
	s.assertBooks(org, funds{Balance: 2500, Paid: 2500}, totals{"payments": -2500})
	assert.Equal(t, "none", s.BillingStatus(org.Id).SubscriptionStatus)
	assert.Len(t, s.Payments(&allotv1.ListPaymentsRequest{}), 2)
	assert.Zero(t, s.countEvents("NOT worked"))
}
