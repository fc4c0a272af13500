package stripe

import (
	"io"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/internal/fakestripe"
)

func TestAPlanHasOnePriceForEachAmount(t *testing.T) {
	a := newAccount(t, "USD")
	ensure := func(planID string, amountMinor int64) string {
		price, err := a.EnsurePrice(t.Context(), planID, "Pro", amountMinor)
		require.NoError(t, err)
		assert.Equal(t, Price{Money: Money{amountMinor, "USD"}, ID: price.ID, Monthly: true}, price)
		return price.ID
	}
	first := ensure("plan_1", 900)
	assert.NotEqual(t, first, ensure("plan_1", 1900))
	assert.NotEqual(t, first, ensure("plan_2", 900))
	assert.Equal(t, first, ensure("plan_1", 900))

	require.NoError(t, a.fake.ArchivePrice(first))
	second := ensure("plan_1", 900)
	assert.NotEqual(t, first, second)
	a.skip(2 * day)
	assert.Equal(t, second, ensure("plan_1", 900))
}

func TestOnlyAnActiveMonthlyPriceIsMonthly(t *testing.T) {
	a := newAccount(t, "USD")
	archived := a.monthly(900)
	require.NoError(t, a.fake.ArchivePrice(archived))
	for id, want := range map[string]bool{
		a.monthly(900): true,
		archived:       false,
		a.fake.AddPrice(900, "usd", fakestripe.Yearly): false,
		a.fake.AddPrice(900, "usd", fakestripe.Once):   false,
	} {
		price, err := a.Price(t.Context(), id)
		require.NoError(t, err)
		assert.Equal(t, want, price.Monthly)
	}
	_, err := a.Price(t.Context(), "price_none")
	assert.ErrorIs(t, err, ErrNotFound)
}

func TestAnUpgradeHoldsAtOnceAndIsProrated(t *testing.T) {
	a := newAccount(t, "USD")
	cheap, dear := a.monthly(1000), a.monthly(3000)
	customer := a.subscribe(cheap)
	a.skip(15 * day)
	before := a.subscription(customer)
	require.NoError(t, a.Upgrade(t.Context(), before, dear))

	assert.Equal(t, Subscription{
		ID: before.ID, ItemID: before.ItemID, Status: "active", Price: Price{Money{3000, "USD"}, dear, true},
		PeriodStart: epoch, PeriodEnd: epoch.AddDate(0, 1, 0),
	}, a.subscription(customer))
	assert.Equal(t, []string{dear}, a.fake.Subscriptions()[0].PriceIDs())
	a.skip(15 * day)
	assert.Equal(t, []int64{1000, 1000, 3000}, a.billed(customer))
}

func TestADowngradeWaitsForThePeriodsEnd(t *testing.T) {
	a := newAccount(t, "USD")
	low, middle, high := a.monthly(1000), a.monthly(2000), a.monthly(3000)
	customer := a.subscribe(high)
	prices := func() [2]string {
		sub := a.subscription(customer)
		return [2]string{sub.Price.ID, sub.NextPriceID}
	}
	require.NoError(t, a.Downgrade(t.Context(), a.subscription(customer), middle))
	assert.Equal(t, [2]string{high, middle}, prices())

	a.skip(30 * day)
	assert.Equal(t, [2]string{middle, ""}, prices())
	require.NotEmpty(t, a.subscription(customer).ScheduleID, "the schedule is in its last phase")
	require.NoError(t, a.Downgrade(t.Context(), a.subscription(customer), low))
	assert.Equal(t, [2]string{middle, low}, prices())

	a.skip(61 * day)
	assert.Equal(t, [2]string{low, ""}, prices())
	assert.Empty(t, a.subscription(customer).ScheduleID)
	assert.Equal(t, []int64{3000, 2000, 1000, 1000}, a.billed(customer))
}

func TestTheLastChangeToASubscriptionWins(t *testing.T) {
	a, ctx := newAccount(t, "USD"), t.Context()
	lowest, low, start, high := a.monthly(500), a.monthly(1000), a.monthly(2000), a.monthly(3000)
	pending := map[string]func(Subscription) error{
		"nothing":        func(Subscription) error { return nil },
		"a downgrade":    func(s Subscription) error { return a.Downgrade(ctx, s, lowest) },
		"a cancellation": func(s Subscription) error { return a.CancelAtPeriodEnd(ctx, s) },
	}
	for name, first := range pending {
		for _, then := range []struct {
			change        func(Subscription) error
			status, price string
		}{
			{func(s Subscription) error { return a.Upgrade(ctx, s, high) }, "active", high},
			{func(s Subscription) error { return a.Downgrade(ctx, s, low) }, "active", low},
			{func(s Subscription) error { return a.Resume(ctx, s) }, "active", start},
			{func(s Subscription) error { return a.CancelAtPeriodEnd(ctx, s) }, "canceled", start},
			{func(s Subscription) error { return a.CancelNow(ctx, s.ID) }, "canceled", start},
		} {
			customer := a.subscribe(start)
			require.NoError(t, first(a.subscription(customer)))
			require.NoError(t, then.change(a.subscription(customer)), "after %s", name)
			a.skip(31 * day)
			sub := a.subscription(customer)
			assert.Equal(t, [3]string{then.status, then.price, ""}, [3]string{sub.Status, sub.Price.ID, sub.NextPriceID}, "after %s", name)
		}
	}
}

func TestAHalfMadeDowngradeCanBeRepeated(t *testing.T) {
	a := newAccount(t, "USD")
	cheap := a.monthly(1000)
	customer := a.subscribe(a.monthly(3000))
	a.fake.SetOutage(fakestripe.Errors, "POST /v1/subscription_schedules/")
	require.ErrorIs(t, a.Downgrade(t.Context(), a.subscription(customer), cheap), ErrUnavailable)
	assert.Empty(t, a.subscription(customer).NextPriceID)

	a.fake.SetOutage(fakestripe.Up)
	require.NoError(t, a.Downgrade(t.Context(), a.subscription(customer), cheap))
	assert.Equal(t, cheap, a.subscription(customer).NextPriceID)
}

func TestAFailedRenewalIsPastDueUntilItIsPaid(t *testing.T) {
	a := newAccount(t, "USD")
	customer := a.subscribe(a.monthly(900))
	require.NoError(t, a.fake.SetCardFails(customer, true))
	a.skip(30 * day)
	require.NoError(t, a.fake.RetryInvoice(a.invoices(customer)[1].ID))
	sub, due := a.subscription(customer), a.invoices(customer)[1]
	assert.Equal(t, "past_due", sub.Status)
	assert.NotEmpty(t, due.IntentID)
	assert.Equal(t, Invoice{
		Money: Money{900, "USD"}, ID: due.ID, SubscriptionID: sub.ID, IntentID: due.IntentID,
		Status: "open", Attempts: 2, URL: a.fake.URL + "/invoice/" + due.ID,
	}, due)

	require.NoError(t, a.fake.PayInvoice(due.ID))
	assert.Equal(t, "active", a.subscription(customer).Status)
	assert.Equal(t, "paid", a.invoices(customer)[1].Status)
}

func TestThePortalCancelsAtThePeriodsEndUnderOneConfiguration(t *testing.T) {
	a := newAccount(t, "USD")
	customer := a.subscribe(a.monthly(900))
	_, err := a.PortalURL(t.Context(), customer, "")
	require.NoError(t, err)
	a.fake.SetOutage(fakestripe.Errors, "POST /v1/billing_portal/configurations")
	link, err := a.PortalURL(t.Context(), customer, "http://127.0.0.1/billing")
	require.NoError(t, err)

	resp, err := http.PostForm(link, map[string][]string{"action": {"cancel " + a.subscription(customer).ID}})
	require.NoError(t, err)
	defer resp.Body.Close()
	page, err := io.ReadAll(resp.Body)
	require.NoError(t, err)
	assert.Contains(t, string(page), "is active and ends on 2027-05-01")
	assert.Contains(t, string(page), "Invoice of 2027-04-01 for 9.00 USD: paid")
	assert.Contains(t, string(page), "Use a card")
	assert.True(t, a.subscription(customer).CancelAtPeriodEnd)
}
