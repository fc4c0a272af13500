package fakestripe_test

import (
	"encoding/json"
	"errors"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/internal/fakestripe"
)

const day = 24 * time.Hour

var epoch = time.Date(2028, time.January, 31, 12, 0, 0, 0, time.UTC)

// A fake is called here without stripe-go, so that it can be asked what Allot never would.
type fake struct {
	*fakestripe.Server
	t       *testing.T
	skipped atomic.Int64
}

func start(t *testing.T, config fakestripe.Config) *fake {
	t.Helper()
	f := &fake{t: t}
	config.Now = func() time.Time { return epoch.Add(time.Duration(f.skipped.Load())) }
	var err error
	f.Server, err = fakestripe.Start(config)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, f.Close()) })
	return f
}

func (f *fake) skip(d time.Duration) { f.skipped.Add(int64(d)) }

type answer struct {
	Status int `json:"-"`
	ID     string
	URL    string
	Data   []struct{ ID string }
	More   bool `json:"has_more"`
	Error  struct{ Type, Message string }
}

// call sends a request such as "POST /v1/customers", with headers as names and values in turn.
func (f *fake) call(request, body string, headers ...string) answer {
	f.t.Helper()
	method, path, _ := strings.Cut(request, " ")
	req, err := http.NewRequestWithContext(f.t.Context(), method, f.URL+path, strings.NewReader(body))
	require.NoError(f.t, err)
	req.Header.Set("Authorization", "Bearer "+fakestripe.SecretKey)
	req.Header.Set("Stripe-Version", string(fakestripe.Classic))
	for i := 0; i < len(headers); i += 2 {
		req.Header.Set(headers[i], headers[i+1])
	}
	resp, err := http.DefaultClient.Do(req)
	require.NoError(f.t, err)
	defer resp.Body.Close()
	a := answer{Status: resp.StatusCode}
	require.NoError(f.t, json.NewDecoder(resp.Body).Decode(&a))
	return a
}

func (f *fake) ok(request, body string) answer {
	f.t.Helper()
	a := f.call(request, body)
	require.Equal(f.t, http.StatusOK, a.Status, a.Error.Message)
	return a
}

const sessionForm = "success_url=http://127.0.0.1/paid&cancel_url=http://127.0.0.1/cancelled&line_items[0][quantity]=1"

func (f *fake) topUp(name string) answer {
	const data = "&line_items[0][price_data]"
	return f.ok("POST /v1/checkout/sessions",
		sessionForm+"&mode=payment"+data+"[currency]=usd"+data+"[unit_amount]=2500"+data+"[product_data][name]="+name)
}

func (f *fake) monthly(amount int64) string { return f.AddPrice(amount, "usd", fakestripe.Monthly) }

func (f *fake) order(priceID string) answer {
	return f.ok("POST /v1/checkout/sessions", sessionForm+"&mode=subscription&line_items[0][price]="+priceID)
}

func (f *fake) subscribe(amount int64) fakestripe.Subscription {
	require.NoError(f.t, f.Pay(f.order(f.monthly(amount)).ID))
	return f.subscription()
}

func (f *fake) subscription() fakestripe.Subscription {
	all := f.Subscriptions()
	require.Len(f.t, all, 1)
	return all[0]
}

func TestARequestNeedsTheKeyTheVersionAndTheCheck(t *testing.T) {
	f := start(t, fakestripe.Config{Check: func(_ *http.Request, body []byte) error {
		if string(body) == "nam=x" {
			return errors.New("misspelt")
		}
		return nil
	}})
	assert.Equal(t, 401, f.call("POST /v1/customers", "", "Authorization", "Bearer sk_test_other").Status)
	assert.Equal(t, 400, f.call("POST /v1/customers", "", "Stripe-Version", string(fakestripe.Basil)).Status)
	assert.Equal(t, "misspelt", f.call("POST /v1/customers", "nam=x").Error.Message)
	assert.Equal(t, 404, f.call("POST /v1/coupons", "").Status)
	assert.Equal(t, 400, f.call("GET /v1/invoices?customer=", "").Status)
	assert.Empty(t, f.Events())
}

func TestAnIdempotencyKeyReplaysEvenAnErrorForADay(t *testing.T) {
	f := start(t, fakestripe.Config{})
	create := func(key, body string) answer { return f.call("POST /v1/customers", body, "Idempotency-Key", key) }
	once := create("a", "name=x").ID
	assert.Equal(t, once, create("a", "name=x").ID)
	assert.Equal(t, "idempotency_error", create("a", "name=y").Error.Type)

	f.SetOutage(fakestripe.Errors)
	assert.Equal(t, 500, create("b", "").Status)
	f.SetOutage(fakestripe.KeptErrors)
	assert.Equal(t, 500, create("c", "").Status)
	f.SetOutage(fakestripe.Up)
	assert.Equal(t, 200, create("b", "").Status)
	assert.Equal(t, 500, create("c", "").Status)
	f.skip(day)
	assert.Equal(t, 200, create("c", "").Status)
}

func TestAHangDoesNoWork(t *testing.T) {
	f := start(t, fakestripe.Config{})
	f.SetOutage(fakestripe.Hangs)
	req, err := http.NewRequestWithContext(t.Context(), http.MethodPost, f.URL+"/v1/customers", nil)
	require.NoError(t, err)
	req.Header = http.Header{"Authorization": {"Bearer " + fakestripe.SecretKey}, "Stripe-Version": {string(fakestripe.Classic)}}
	resp, err := (&http.Client{Timeout: 20 * time.Millisecond}).Do(req)
	if err == nil {
		resp.Body.Close()
	}
	assert.True(t, os.IsTimeout(err), err)
	assert.Empty(t, f.Events())
}

func TestListsArePagedNewestFirst(t *testing.T) {
	f := start(t, fakestripe.Config{})
	ids := []string{f.monthly(1), f.monthly(2), f.monthly(3)}
	first := f.ok("GET /v1/prices?limit=2", "")
	assert.Equal(t, []struct{ ID string }{{ids[2]}, {ids[1]}}, first.Data)
	assert.True(t, first.More)
	rest := f.ok("GET /v1/prices?limit=1&starting_after="+ids[1], "")
	assert.Equal(t, []struct{ ID string }{{ids[0]}}, rest.Data)
	assert.False(t, rest.More)
	assert.Equal(t, 400, f.call("GET /v1/prices?limit=101", "").Status)
	assert.Equal(t, 400, f.call("GET /v1/prices?expand[]=data.shedule", "").Status)
}

func TestEventsAreListedByTwentyTypesForThirtyDays(t *testing.T) {
	f := start(t, fakestripe.Config{})
	f.ok("POST /v1/customers", "")
	f.TakeEvents()
	list := func(types int) string {
		return "GET /v1/events?" + strings.Repeat("types[]=customer.created&", types)
	}
	assert.Equal(t, 400, f.call(list(21), "").Status)
	f.skip(30 * day)
	assert.Len(t, f.ok(list(20), "").Data, 1)
	f.skip(time.Second)
	assert.Empty(t, f.ok(list(20), "").Data)
}

func TestTheAccountSurvivesARestart(t *testing.T) {
	config := fakestripe.Config{StateFile: filepath.Join(t.TempDir(), "stripe.json")}
	first := start(t, config)
	sub, open := first.subscribe(900), first.topUp("Funds")
	require.NoError(t, first.SetCardFails(sub.Customer, true))

	// The first still holds its port, as if another program had taken it.
	second := start(t, config)
	assert.Equal(t, first.Events(), second.TakeEvents())
	session, err := second.Session(open.ID)
	require.NoError(t, err)
	assert.Equal(t, second.URL+"/checkout/"+open.ID, session.URL)
	require.NoError(t, second.Pay(open.ID))
	second.skip(29 * day)
	assert.Equal(t, "past_due", second.subscription().Status)

	require.NoError(t, os.WriteFile(config.StateFile, []byte("{"), 0o600))
	_, err = fakestripe.Start(config)
	assert.ErrorContains(t, err, "remove that file")
}
