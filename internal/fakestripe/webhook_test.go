package fakestripe_test

import (
	"context"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/internal/fakestripe"
)

func TestBasilMovesTheFields(t *testing.T) {
	f := start(t, fakestripe.Config{})
	sub := f.subscribe(900)
	events := f.TakeEvents()
	assert.Empty(t, f.TakeEvents())
	field := func(eventType string, shape fakestripe.Shape, path ...any) (value any) {
		e := events[slices.IndexFunc(events, func(e fakestripe.Event) bool { return e.Type == eventType })]
		require.NoError(t, json.Unmarshal(e.In(shape).Body(), &value))
		for _, step := range append([]any{"data", "object"}, path...) {
			switch outer := value.(type) {
			case map[string]any:
				value = outer[step.(string)]
			case []any:
				value = outer[step.(int)]
			}
		}
		return value
	}
	invoice := f.Invoices()[0]
	for _, c := range []struct {
		eventType      string
		classic, basil []any
		want           any
	}{
		{"customer.subscription.updated", []any{"current_period_end"}, []any{"items", "data", 0, "current_period_end"}, float64(sub.PeriodEnd)},
		{"invoice.paid", []any{"subscription"}, []any{"parent", "subscription_details", "subscription"}, sub.ID},
		{"invoice.paid", []any{"payment_intent"}, []any{"payments", "data", 0, "payment", "payment_intent"}, invoice.PaymentIntent},
		{"invoice.paid", []any{"lines", "data", 0, "price", "id"}, []any{"lines", "data", 0, "pricing", "price_details", "price"}, sub.PriceIDs()[0]},
		{"invoice.paid", []any{"paid"}, nil, true},
		{"charge.succeeded", []any{"invoice"}, nil, invoice.ID},
	} {
		assert.Equal(t, c.want, field(c.eventType, fakestripe.Classic, c.classic...))
		assert.Nil(t, field(c.eventType, fakestripe.Basil, c.classic...))
		if c.basil != nil {
			assert.Equal(t, c.want, field(c.eventType, fakestripe.Basil, c.basil...))
		}
	}
	for _, e := range events {
		assert.NotContains(t, string(e.Body()), "fake_")
		assert.NotContains(t, string(e.Reissued().Body()), e.ID)
	}
}

func TestForwardSignsAndSendsAgainWhatWasNotAccepted(t *testing.T) {
	f := start(t, fakestripe.Config{})
	bodies, statuses := make(chan []byte), make(chan int)
	endpoint := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, err := io.ReadAll(r.Body)
		assert.NoError(t, err)
		assert.Equal(t, fakestripe.Sign(body, fakestripe.WebhookSecret, epoch), r.Header.Get("Stripe-Signature"))
		bodies <- body
		w.WriteHeader(<-statuses)
	}))
	defer endpoint.Close()
	ctx, cancel := context.WithCancel(t.Context())
	var forwarding sync.WaitGroup
	forwarding.Go(func() { f.Forward(ctx, endpoint.URL) })

	f.ok("POST /v1/customers", "")
	refused := <-bodies
	f.ok("POST /v1/customers", "")
	statuses <- http.StatusServiceUnavailable
	assert.Equal(t, refused, <-bodies)
	statuses <- http.StatusOK
	assert.Equal(t, f.Events()[1].Body(), <-bodies)
	cancel()
	forwarding.Wait()
	statuses <- http.StatusOK
	assert.Equal(t, f.Events()[1:], f.TakeEvents(), "only the one that was cut off is pending")
}
