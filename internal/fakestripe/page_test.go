package fakestripe_test

import (
	"io"
	"net/http"
	"net/url"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/internal/fakestripe"
)

// visit returns a page, after it has pressed a button if one is given.
func (f *fake) visit(link, action string) string {
	f.t.Helper()
	open := http.Get
	if action != "" {
		open = func(link string) (*http.Response, error) { return http.PostForm(link, url.Values{"action": {action}}) }
	}
	resp, err := open(link)
	require.NoError(f.t, err)
	defer resp.Body.Close()
	page, err := io.ReadAll(resp.Body)
	require.NoError(f.t, err)
	assert.Contains(f.t, string(page), "This is a fake Stripe")
	return string(page)
}

func TestTheCheckoutPageTakesOnePayment(t *testing.T) {
	f := start(t, fakestripe.Config{})
	session := f.topUp("<b>Funds</b>")
	page := f.visit(session.URL, "")
	assert.Contains(t, page, "&lt;b&gt;Funds&lt;/b&gt;: 25.00 USD")
	assert.Contains(t, page, `href="http://127.0.0.1/cancelled"`)

	assert.Contains(t, f.visit(session.URL, "pay"), `href="http://127.0.0.1/paid"`)
	assert.Equal(t, "paid", f.Sessions()[0].PaymentStatus)
	f.TakeEvents()
	assert.Contains(t, f.visit(session.URL, "pay"), "does not offer that")
	assert.Empty(t, f.TakeEvents())
	assert.Contains(t, f.visit(f.URL+"/checkout/cs_none", ""), "Not Found")
}

func TestTheCheckoutPagePlaysTheBank(t *testing.T) {
	f := start(t, fakestripe.Config{})
	for action, want := range map[string]string{"settle": "It is paid", "fail": "The bank refused"} {
		link := f.topUp("Funds").URL
		assert.Contains(t, f.visit(link, "delay"), "on its way")
		assert.Contains(t, f.visit(link, action), want)
	}
}

func TestTheInvoicePageSettlesAFailedRenewal(t *testing.T) {
	f := start(t, fakestripe.Config{})
	require.NoError(t, f.SetCardFails(f.subscribe(5).Customer, true))
	f.skip(29 * day)
	link := f.Invoices()[1].URL
	assert.Contains(t, f.visit(link, ""), "0.05 USD: open")
	assert.Contains(t, f.visit(link, "pay"), "0.05 USD: paid")
	assert.Equal(t, "active", f.subscription().Status)
}
