package stripe

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"reflect"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/internal/fakestripe"
)

func TestBadSettingsAreExplainedWithoutTheirSecrets(t *testing.T) {
	const marker = "s3cret"
	good := Config{SecretKey: " rk_test_" + marker + "\n", WebhookSecret: "whsec_" + marker + " , whsec_2,", APIURL: " http://127.0.0.1:1/ ", Currency: "usd"}
	_, err := New(good)
	require.NoError(t, err)

	for _, c := range []struct {
		change func(*Config)
		want   string
	}{
		{func(c *Config) { c.SecretKey = " " }, "no Stripe secret key"},
		{func(c *Config) { c.SecretKey = "pk_test_" + marker }, "publishable"},
		{func(c *Config) { c.SecretKey = "whsec_" + marker }, "starts with sk_ or rk_"},
		{func(c *Config) { c.SecretKey = "sk_test_\n" + marker }, "one word"},
		{func(c *Config) { c.WebhookSecret = " , " }, "without a webhook secret"},
		{func(c *Config) { c.WebhookSecret = "whsec_1,sk_test_" + marker }, "starts with whsec_"},
		{func(c *Config) { c.APIURL = "127.0.0.1:1" }, "API URL"},
		{func(c *Config) { c.APIURL = "http://me:" + marker + "@127.0.0.1" }, "API URL"},
		{func(c *Config) { c.APIURL = "http://127.0.0.1?key=" + marker }, "API URL"},
		{func(c *Config) { c.Currency = "" }, "ISO 4217"},
	} {
		cfg := good
		c.change(&cfg)
		_, err := New(cfg)
		require.ErrorContains(t, err, c.want)
		assert.NotContains(t, err.Error(), marker)
	}
}

func TestEveryStatusIsOfOneKind(t *testing.T) {
	answering := func(status int, body string) error {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			w.WriteHeader(status)
			fmt.Fprint(w, body)
		}))
		defer server.Close()
		_, err := clientOf(t, server.URL, "USD").Price(t.Context(), "price_1")
		return err
	}
	const reply = `{"error": {"type": "invalid_request_error", "message": "no, sk_test_***fake"}}`

	for _, status := range []int{401, 403} {
		err := answering(status, reply)
		assert.ErrorIs(t, err, ErrUnavailable)
		assert.ErrorContains(t, err, "the key was refused")
		assert.NotContains(t, err.Error(), "sk_test")
	}
	for _, status := range []int{409, 429, 500, 503} {
		assert.ErrorIs(t, answering(status, reply), ErrUnavailable, status)
	}
	for _, status := range []int{400, 402} {
		assert.Equal(t, "invalid_request_error", refusalCode(t, answering(status, reply)))
	}
	assert.ErrorIs(t, answering(404, reply), ErrNotFound)
	for _, status := range []int{200, 400, 404, 502} {
		assert.ErrorIs(t, answering(status, "<h1>A proxy's page</h1>"), ErrUnavailable, "only Stripe can give a definite no")
	}
}

func TestOutagesAreUnavailableAndLeaveNothing(t *testing.T) {
	a := newAccount(t, "USD")
	for _, outage := range []fakestripe.Outage{fakestripe.Errors, fakestripe.KeptErrors, fakestripe.Drops} {
		a.fake.SetOutage(outage)
		_, err := a.CreateSession(t.Context(), topUp(1000))
		assert.ErrorIs(t, err, ErrUnavailable)
	}
	assert.Empty(t, a.fake.Sessions())
}

func TestAHangEndsWithTheTimeoutOrTheContext(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }))
	defer server.Close()
	c := clientOf(t, server.URL, "USD")

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := c.Refunds(ctx, "pi_1")
	assert.ErrorIs(t, err, context.Canceled)

	require.Equal(t, requestTimeout, c.web.Timeout)
	c.web.Timeout = time.Millisecond
	_, err = c.Refunds(t.Context(), "pi_1")
	assert.ErrorIs(t, err, ErrUnavailable)
}

func TestEveryMethodIsCheckedByStripeMock(t *testing.T) {
	a, ctx := newAccount(t, "USD"), t.Context()
	cheap, dear := a.monthly(1000), a.monthly(3000)
	customer, payment, unpaid := a.subscribe(cheap), a.paid(topUp(5000)), a.open(topUp(5000))
	var sub Subscription
	steps := []struct {
		method string
		args   []any
	}{
		{"CreateCustomer", []any{orgID, "Physics"}},
		{"CreateSession", []any{topUp(1000)}},
		{"Session", []any{unpaid.ID}},
		{"ExpireSession", []any{unpaid.ID}},
		{"CreateRefund", []any{"ref_1", payment.IntentID, int64(100)}},
		{"Refunds", []any{payment.IntentID}},
		{"Disputes", []any{payment.IntentID}},
		{"Price", []any{cheap}},
		{"EnsurePrice", []any{"plan_1", "Pro", int64(900)}},
		{"Subscriptions", []any{customer}},
		{"Invoices", []any{customer}},
		{"Upgrade", []any{&sub, dear}},
		{"Downgrade", []any{&sub, cheap}},
		{"Resume", []any{&sub}},
		{"CancelAtPeriodEnd", []any{&sub}},
		{"CancelNow", []any{&sub.ID}},
		{"PortalURL", []any{customer, "http://127.0.0.1/billing"}},
		{"Events", []any{epoch}},
		{"Subject", []any{Event{Object: "checkout.session", ObjectID: payment.ID}}},
	}

	client := reflect.ValueOf(a.Client)
	covered := []string{"StepMinor", "Verify"} // They make no request.
	for _, step := range steps {
		sub = a.subscription(customer)
		args := []reflect.Value{reflect.ValueOf(ctx)}
		for _, arg := range step.args {
			args = append(args, reflect.Indirect(reflect.ValueOf(arg)))
		}
		before := a.checked.Load()
		results := client.MethodByName(step.method).Call(args)
		err, _ := reflect.TypeAssert[error](results[len(results)-1])
		require.NoError(t, err, step.method)
		assert.Greater(t, a.checked.Load(), before, "%s made no request", step.method)
		covered = append(covered, step.method)
	}
	for method := range client.Type().Methods() {
		assert.Contains(t, covered, method.Name, "add a step for it")
	}
}
