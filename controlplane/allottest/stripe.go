package allottest

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane"
	"github.com/allot-cloud/allot/internal/fakestripe"
	"github.com/allot-cloud/allot/internal/stripemock"
)

// StartWithStripe is [Start] with payments set up, through a fake Stripe on the
// server's clock. A request that stripe-mock refuses fails the test. The fake holds
// its events until [Server.Deliver], or until the test takes them.
func StartWithStripe(tb testing.TB, options ...Option) (*Server, *fakestripe.Server) {
	tb.Helper()
	check := stripemock.Checker(tb)
	var fake *fakestripe.Server
	withFake := func(cfg *controlplane.Config, c *clock) {
		var err error
		fake, err = fakestripe.Start(fakestripe.Config{Now: c.now, Check: check})
		require.NoError(tb, err)
		tb.Cleanup(func() { require.NoError(tb, fake.Close()) })
		cfg.Stripe = controlplane.Stripe{SecretKey: fakestripe.SecretKey, WebhookSecret: fakestripe.WebhookSecret, APIURL: fake.URL}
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
