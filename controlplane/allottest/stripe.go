package allottest

import (
	"bytes"
	"mime"
	"net/mail"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane"
	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/internal/fakestripe"
	"github.com/allot-cloud/allot/internal/stripemock"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// StartWithStripe is [Start] with payments set up, through a fake Stripe on the
// server's clock. A request that stripe-mock refuses fails the test. The fake holds
// its events until [Server.Deliver], or until the test takes them.
func StartWithStripe(tb testing.TB, options ...Option) (*Server, *fakestripe.Server) {
	tb.Helper()
	check := stripemock.Checker(tb)
	var fake *fakestripe.Server
	withFake := func(s *Server) {
		var err error
		fake, err = fakestripe.Start(fakestripe.Config{Now: s.Now, Check: check})
		require.NoError(tb, err)
		tb.Cleanup(func() { require.NoError(tb, fake.Close()) })
		s.config.Stripe = controlplane.Stripe{SecretKey: fakestripe.SecretKey, WebhookSecret: fakestripe.WebhookSecret, APIURL: fake.URL}
	}
	s := Start(tb, append([]Option{withFake}, options...)...)
	return s, fake
}

// StripeWebhookURL is where this replica takes Stripe's events.
func (s *Server) StripeWebhookURL() string { return s.URL + "/webhooks/stripe" }

// Deliver brings the fake up to the clock, sends its pending events to this replica,
// once and in order, and waits for the work that they cause. It goes on until that
// work causes no more events.
func (s *Server) Deliver(fake *fakestripe.Server) {
	s.tb.Helper()
	for events := fake.TakeEvents(); ; {
		for _, e := range events {
			require.NoError(s.tb, fake.Send(s.tb.Context(), s.StripeWebhookURL(), e))
		}
		s.Advance(0)
		if events = fake.TakeEvents(); len(events) == 0 {
			return
		}
	}
}

// StartTopUp opens a Checkout session for an org, and returns the payment's ID, which the fake takes too.
func (s *Server) StartTopUp(org *allotv1.Org, amountMinor int64) string {
	s.tb.Helper()
	started, err := s.Operator.Payments.CreateTopUp(s.tb.Context(), &allotv1.CreateTopUpRequest{OrgId: org.Id, AmountMinor: amountMinor, Currency: org.Currency})
	require.NoError(s.tb, err)
	return started.Payment.Id
}

// TopUp is StartTopUp, paid by card and delivered.
func (s *Server) TopUp(fake *fakestripe.Server, org *allotv1.Org, amountMinor int64) string {
	s.tb.Helper()
	id := s.StartTopUp(org, amountMinor)
	require.NoError(s.tb, fake.Pay(id))
	s.Deliver(fake)
	return id
}

// StartSubscription opens a Checkout session for a plan, and returns the payment's ID.
func (s *Server) StartSubscription(orgID, plan string) string {
	s.tb.Helper()
	started, err := s.Operator.Subscriptions.CreateSubscription(s.tb.Context(), &allotv1.CreateSubscriptionRequest{OrgId: orgID, Plan: plan})
	require.NoError(s.tb, err)
	return started.Payment.Id
}

// Subscribe is StartSubscription, paid by card and delivered. It returns the status that follows.
func (s *Server) Subscribe(fake *fakestripe.Server, orgID, plan string) *allotv1.BillingStatus {
	s.tb.Helper()
	require.NoError(s.tb, fake.Pay(s.StartSubscription(orgID, plan)))
	s.Deliver(fake)
	return s.BillingStatus(orgID)
}

// BillingStatus reads where an org stands.
func (s *Server) BillingStatus(orgID string) *allotv1.BillingStatus {
	s.tb.Helper()
	got, err := s.Operator.Subscriptions.GetBillingStatus(s.tb.Context(), &allotv1.GetBillingStatusRequest{OrgId: orgID})
	require.NoError(s.tb, err)
	return got.BillingStatus
}

// Payment reads a payment, with its refunds and disputes.
func (s *Server) Payment(id string) *allotv1.GetPaymentResponse {
	s.tb.Helper()
	got, err := s.Operator.Payments.GetPayment(s.tb.Context(), &allotv1.GetPaymentRequest{Id: id})
	require.NoError(s.tb, err)
	return got
}

// Payments reads the payments that a request selects, newest first.
func (s *Server) Payments(filter *allotv1.ListPaymentsRequest) []*allotv1.Payment {
	s.tb.Helper()
	payments, err := client.Collect(client.All(s.tb.Context(), s.Operator.Payments.ListPayments, filter, (*allotv1.ListPaymentsResponse).GetPayments))
	require.NoError(s.tb, err)
	return payments
}

// CountEvents counts an org's own events of a type.
func (s *Server) CountEvents(orgID, eventType string) int {
	s.tb.Helper()
	events, err := client.Collect(client.All(s.tb.Context(), s.Operator.Events.ListEvents,
		&allotv1.ListEventsRequest{OrgId: orgID, Type: eventType}, (*allotv1.ListEventsResponse).GetEvents))
	require.NoError(s.tb, err)
	return len(events)
}

// CountMail counts the emails, to anyone, whose subject has a text in it.
func (s *Server) CountMail(text string) (count int) {
	s.tb.Helper()
	s.Advance(0)
	files, err := filepath.Glob(filepath.Join(s.config.MailDir, "*.eml"))
	require.NoError(s.tb, err)
	for _, file := range files {
		content, err := os.ReadFile(file)
		require.NoError(s.tb, err)
		email, err := mail.ReadMessage(bytes.NewReader(content))
		require.NoError(s.tb, err)
		subject, err := new(mime.WordDecoder).DecodeHeader(email.Header.Get("Subject"))
		require.NoError(s.tb, err)
		if strings.Contains(subject, text) {
			count++
		}
	}
	return count
}

// ReplicaWithoutStripe is [Server.Replica] with no Stripe key.
func (s *Server) ReplicaWithoutStripe() *Server {
	s.tb.Helper()
	keyless := *s
	keyless.config.Stripe = controlplane.Stripe{}
	return keyless.Replica()
}
