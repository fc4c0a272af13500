package stripe

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/internal/fakestripe"
)

const unusedURL = "http://127.0.0.1:1"

func TestOnlyAFreshSignatureByALiveSecretPasses(t *testing.T) {
	c, err := New(Config{SecretKey: "sk_test_1", WebhookSecret: "whsec_new, whsec_old", APIURL: unusedURL, Currency: "USD"})
	require.NoError(t, err)
	body := []byte(`{"id": "evt_1", "type": "invoice.paid", "created": 5, "data": {"object": {"id": "in_1", "object": "invoice"}}}`)
	sign := func(secret string, after time.Duration) string {
		return fakestripe.Sign(body, secret, epoch.Add(after))
	}
	_, second, _ := strings.Cut(sign("whsec_new", 0), ",")
	const mismatch, stale = "does not match", "within 5m0s"

	for name, tc := range map[string]struct{ header, want string }{
		"the new secret":          {sign("whsec_new", 0), ""},
		"the old secret":          {sign("whsec_old", 0), ""},
		"one of two signatures":   {sign("whsec_other", 0) + "," + second, ""},
		"just old enough":         {sign("whsec_new", -300*time.Second), ""},
		"just early enough":       {sign("whsec_new", 300*time.Second), ""},
		"too old":                 {sign("whsec_new", -301*time.Second), stale},
		"from the future":         {sign("whsec_new", 301*time.Second), stale},
		"another secret":          {sign("whsec_other", 0), mismatch},
		"no secret":               {sign("", 0), mismatch},
		"another body":            {fakestripe.Sign([]byte("{}"), "whsec_new", epoch), mismatch},
		"no header":               {"", mismatch},
		"nonsense":                {"t=,v1", mismatch},
		"a fresh time put before": {fmt.Sprintf("t=%d,%s", epoch.Unix(), sign("whsec_new", -day)), stale},
		"a fresh time put after":  {fmt.Sprintf("%s,t=%d", sign("whsec_new", -day), epoch.Unix()), mismatch},
	} {
		e, used, err := c.Verify(body, tc.header, epoch)
		if tc.want == "" {
			assert.NoError(t, err, name)
			assert.Equal(t, Event{"evt_1", "invoice.paid", "invoice", "in_1", instant(5)}, e, name)
		} else {
			assert.ErrorContains(t, err, tc.want, name)
		}
		assert.Equal(t, tc.want == "", used, name)
	}
}

func TestAnUnknownTypeIsNoErrorButABrokenEventIs(t *testing.T) {
	c := clientOf(t, unusedURL, "USD")
	for body, broken := range map[string]bool{
		`{"id": "evt_1", "type": "balance.available", "data": {"object": {"object": "balance"}}}`: false,
		`{"id": "evt_1", "type": "v2.core.account.updated", "created": "2027-04-01T00:00:00Z"}`:   false,
		`{"id": "evt_1", "type": "invoice.paid"}`:                                                 true,
		`{"type": "balance.available"}`:                                                           true,
		`[`:                                                                                       true,
	} {
		_, used, err := c.Verify([]byte(body), fakestripe.Sign([]byte(body), fakestripe.WebhookSecret, epoch), epoch)
		assert.False(t, used, body)
		assert.Equal(t, broken, err != nil, body)
	}
}

// playEverything causes an event of every used type, and returns the subjects
// that those of top-ups and of the subscription should have.
func (a *account) playEverything() (subjects []Subject) {
	t, fake := a.t, a.fake
	must := func(id string, err error) string {
		require.NoError(t, err)
		return id
	}
	order := a.order(a.monthly(3000))
	customer := a.paid(order).CustomerID
	require.NoError(t, a.Downgrade(t.Context(), a.subscription(customer), a.monthly(1000)))
	require.NoError(t, a.Resume(t.Context(), a.subscription(customer)))
	require.NoError(t, fake.SetCardFails(customer, true))
	require.NoError(t, a.Upgrade(t.Context(), a.subscription(customer), a.monthly(5000)))
	invoices := a.invoices(customer)
	require.NoError(t, fake.MarkUncollectible(invoices[1].ID))
	require.NoError(t, fake.VoidInvoice(invoices[1].ID))
	must(fake.RefundInDashboard(invoices[0].ID, 100))
	require.NoError(t, a.CancelNow(t.Context(), invoices[0].SubscriptionID))

	good, bad, abandoned := topUp(5000), topUp(5000), topUp(5000)
	a.open(abandoned)
	a.skip(day)
	require.NoError(t, fake.PayDelayed(a.open(bad).ID))
	require.NoError(t, fake.FailDelayed(bad.PaymentID))
	id := a.open(good).ID
	require.NoError(t, fake.PayDelayed(id))
	require.NoError(t, fake.SettleDelayed(id))
	require.NoError(t, fake.FailRefund(must(fake.RefundInDashboard(id, 100))))
	dispute := must(fake.OpenInquiry(id, 0))
	require.NoError(t, fake.EscalateInquiry(dispute))
	require.NoError(t, fake.WinDispute(dispute))
	return []Subject{
		{PaymentID: order.PaymentID, CustomerID: customer},
		{CustomerID: customer},
		{IntentID: invoices[0].IntentID, CustomerID: customer},
		{PaymentID: abandoned.PaymentID},
		{PaymentID: bad.PaymentID},
		{PaymentID: good.PaymentID},
		{PaymentID: good.PaymentID, IntentID: a.session(id).IntentID},
	}
}

func TestEventsReadTheSameByWebhookAndByListInEitherShape(t *testing.T) {
	for _, shape := range []fakestripe.Shape{fakestripe.Classic, fakestripe.Basil} {
		a := newAccount(t, "USD")
		a.fake.SetShape(shape)
		a.playEverything()

		var delivered []Event
		var types []string
		for _, sent := range a.fake.TakeEvents() {
			e, used, err := a.Verify(sent.Body(), fakestripe.Sign(sent.Body(), fakestripe.WebhookSecret, a.now()), a.now())
			require.NoError(t, err)
			if used {
				delivered, types = append(delivered, e), append(types, e.Type)
			}
		}
		assert.ElementsMatch(t, EventTypes, slices.Compact(slices.Sorted(slices.Values(types))))

		listed, err := a.Events(t.Context(), time.Time{})
		require.NoError(t, err)
		assert.ElementsMatch(t, delivered, listed)
		assert.True(t, slices.IsSortedFunc(listed, func(a, b Event) int { return a.CreatedAt.Compare(b.CreatedAt) }))

		recent, err := a.Events(t.Context(), a.now())
		require.NoError(t, err)
		assert.Equal(t, slices.DeleteFunc(listed, func(e Event) bool { return e.CreatedAt.Before(a.now()) }), recent)
	}
}

func TestEveryEventLeadsToItsSubject(t *testing.T) {
	a := newAccount(t, "USD")
	want := a.playEverything()
	events, err := a.Events(t.Context(), epoch)
	require.NoError(t, err)
	var got []Subject
	for _, e := range events {
		subject, err := a.Subject(t.Context(), e)
		require.NoError(t, err, e.Type)
		if !slices.Contains(got, subject) {
			got = append(got, subject)
		}
	}
	assert.ElementsMatch(t, want, got)

	for _, kind := range []string{"checkout.session", "charge", "refund", "dispute", "subscription", "subscription_schedule", "invoice"} {
		_, err := a.Subject(t.Context(), Event{Object: kind, ObjectID: "none"})
		assert.ErrorIs(t, err, ErrNotFound, kind)
	}
}
