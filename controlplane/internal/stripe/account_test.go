package stripe

import (
	"crypto/rand"
	"net/http"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/internal/fakestripe"
	"github.com/allot-cloud/allot/internal/stripemock"
)

const (
	day   = 24 * time.Hour
	orgID = "org_physics"
)

// epoch starts a month of 30 days.
var epoch = time.Date(2027, time.April, 1, 0, 0, 0, 0, time.UTC)

// An account is a client and its fake, whose every request stripe-mock checks.
type account struct {
	*Client
	t       *testing.T
	fake    *fakestripe.Server
	skipped atomic.Int64
	// checked counts the requests that stripe-mock has seen.
	checked atomic.Int64
}

func newAccount(t *testing.T, currency string) *account {
	t.Helper()
	a, check := &account{t: t}, stripemock.Checker(t)
	var err error
	a.fake, err = fakestripe.Start(fakestripe.Config{Now: a.now, Check: func(r *http.Request, body []byte) error {
		a.checked.Add(1)
		return check(r, body)
	}})
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, a.fake.Close()) })
	a.Client = clientOf(t, a.fake.URL, currency)
	return a
}

func clientOf(t *testing.T, url, currency string) *Client {
	t.Helper()
	c, err := New(Config{SecretKey: fakestripe.SecretKey, WebhookSecret: fakestripe.WebhookSecret, APIURL: url, Currency: currency})
	require.NoError(t, err)
	return c
}

func (a *account) now() time.Time { return epoch.Add(time.Duration(a.skipped.Load())) }

func (a *account) skip(d time.Duration) { a.skipped.Add(int64(d)) }

func topUp(amountMinor int64) Checkout {
	return Checkout{
		PaymentID: "pay_" + rand.Text(), OrgID: orgID, Description: "Funds", AmountMinor: amountMinor,
		SuccessURL: "http://127.0.0.1/paid", CancelURL: "http://127.0.0.1/cancelled",
	}
}

func (a *account) open(checkout Checkout) Session {
	a.t.Helper()
	session, err := a.CreateSession(a.t.Context(), checkout)
	require.NoError(a.t, err)
	return session
}

func (a *account) session(id string) Session {
	a.t.Helper()
	session, err := a.Session(a.t.Context(), id)
	require.NoError(a.t, err)
	return session
}

func (a *account) paid(checkout Checkout) Session {
	a.t.Helper()
	id := a.open(checkout).ID
	require.NoError(a.t, a.fake.Pay(id))
	return a.session(id)
}

func (a *account) monthly(amount int64) string {
	return a.fake.AddPrice(amount, a.currency, fakestripe.Monthly)
}

// order is the checkout of a subscription for a new customer.
func (a *account) order(priceID string) Checkout {
	a.t.Helper()
	checkout := topUp(0)
	customerID, err := a.CreateCustomer(a.t.Context(), orgID, checkout.PaymentID)
	require.NoError(a.t, err)
	checkout.CustomerID, checkout.PriceID = customerID, priceID
	return checkout
}

// subscribe returns the new subscriber.
func (a *account) subscribe(priceID string) (customerID string) {
	a.t.Helper()
	return a.paid(a.order(priceID)).CustomerID
}

func (a *account) subscription(customerID string) Subscription {
	a.t.Helper()
	subs, err := a.Subscriptions(a.t.Context(), customerID)
	require.NoError(a.t, err)
	require.Len(a.t, subs, 1)
	return subs[0]
}

func (a *account) invoices(customerID string) []Invoice {
	a.t.Helper()
	invoices, err := a.Invoices(a.t.Context(), customerID)
	require.NoError(a.t, err)
	return invoices
}

func (a *account) billed(customerID string) (amountsMinor []int64) {
	a.t.Helper()
	for _, invoice := range a.invoices(customerID) {
		amountsMinor = append(amountsMinor, invoice.AmountMinor)
	}
	return amountsMinor
}

// refusalCode fails the test unless err is a refusal and nothing else.
func refusalCode(t *testing.T, err error) string {
	t.Helper()
	var refusal *Refusal
	require.ErrorAs(t, err, &refusal)
	require.NotErrorIs(t, err, ErrUnavailable)
	return refusal.Code
}
