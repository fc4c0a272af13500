package e2e

import (
	"html"
	"io"
	"net/http"
	"net/url"
	"regexp"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/encoding/protojson"

	"github.com/allot-cloud/allot/internal/fakestripe"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// topUp makes an org, pays $50 into it on the Checkout page as a browser does, and returns the payment's ID.
func (s shell) topUp() string {
	t := s.t
	t.Helper()
	s.allot("plan", "create", "research")
	s.allot("org", "create", "physics", "--plan", "research")
	var started allotv1.CreateTopUpResponse
	require.NoError(t, protojson.Unmarshal([]byte(s.allot("balance", "top-up", "physics", "--amount", "50", "--json")), &started))
	assert.Regexp(t, `Balance: +\$0\.00`, s.allot("balance"))

	receipt := s.page(http.PostForm(started.GetCheckoutUrl(), url.Values{"action": {"pay"}}))
	back := regexp.MustCompile(`href="(` + regexp.QuoteMeta(s.get("ALLOT_ENDPOINT")) + `/[^"]*)">Go back`).FindStringSubmatch(receipt)
	require.NotNil(t, back, "no link leads back to Allot:\n%s", receipt)
	assert.Contains(t, s.page(http.Get(html.UnescapeString(back[1]))), "You are back from Stripe")
	s.awaitBalance(started.GetPayment().GetOrgId(), 5000)
	return started.GetPayment().GetId()
}

// page returns the text of a response that must be a success.
func (s shell) page(resp *http.Response, err error) string {
	s.t.Helper()
	require.NoError(s.t, err)
	defer resp.Body.Close()
	text, err := io.ReadAll(resp.Body)
	require.NoError(s.t, err)
	require.Equal(s.t, http.StatusOK, resp.StatusCode, "%s", text)
	return string(text)
}

// awaitBalance polls, since nothing tells a client that a webhook has been worked.
func (s shell) awaitBalance(orgID string, amountMinor int64) {
	s.t.Helper()
	api := s.api()
	require.EventuallyWithT(s.t, func(t *assert.CollectT) {
		resp, err := api.Billing.GetBalance(s.t.Context(), &allotv1.GetBalanceRequest{OrgId: orgID})
		require.NoError(t, err)
		assert.Equal(t, amountMinor, resp.GetBalance().GetAmountMinor())
	}, time.Minute, 200*time.Millisecond)
}

func TestDevTakesATopUpAndRefundsItAfterARestart(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	s, server := newShell(t).devIn(dir, "--fake-stripe")
	payment := s.topUp()
	require.NoError(t, server.Stop(syscall.SIGTERM))

	s, _ = newShell(t).devIn(dir, "--fake-stripe")
	var made allotv1.CreateRefundResponse
	require.NoError(t, protojson.Unmarshal([]byte(s.allot("payment", "refund", payment, "--amount", "20", "--reason", "surplus", "--json")), &made))
	s.awaitBalance(made.GetRefund().GetOrgId(), 3000)
	assert.Regexp(t, `provider_refund +succeeded +\$20\.00`, s.allot("payment", "get", payment))
	s.allot("ledger", "verify")
}

func TestServerTakesATopUpWithNoPublicURL(t *testing.T) {
	t.Parallel()
	stripe, err := fakestripe.Start(fakestripe.Config{})
	require.NoError(t, err)
	s, server := newDeployment(t).with(
		"ALLOT_STRIPE_SECRET_KEY="+fakestripe.SecretKey, "ALLOT_STRIPE_WEBHOOK_SECRET="+fakestripe.WebhookSecret, "ALLOT_STRIPE_API_URL="+stripe.URL,
	).server("--log-level", "debug")
	forwarded := make(chan struct{})
	go func() {
		defer close(forwarded)
		stripe.Forward(t.Context(), s.get("ALLOT_ENDPOINT")+"/webhooks/stripe")
	}()
	t.Cleanup(func() {
		<-forwarded
		assert.NoError(t, stripe.Close())
	})

	s.topUp()
	require.NoError(t, server.Stop(syscall.SIGTERM))
	assert.NotContains(t, server.Output(), fakestripe.SecretKey)
	assert.NotContains(t, server.Output(), fakestripe.WebhookSecret)
}
