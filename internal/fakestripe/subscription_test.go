package fakestripe_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/internal/fakestripe"
)

func (f *fake) due() (amounts []int64) {
	for _, invoice := range f.Invoices() {
		amounts = append(amounts, invoice.AmountDue)
	}
	return amounts
}

func TestAPeriodThatStartsOnThe31stReturnsToIt(t *testing.T) {
	f := start(t, fakestripe.Config{})
	f.subscribe(900)
	f.skip(100 * day)
	var days []string
	for _, invoice := range f.Invoices() {
		days = append(days, time.Unix(invoice.Created, 0).UTC().Format("Jan 2"))
	}
	assert.Equal(t, []string{"Jan 31", "Feb 29", "Mar 31", "Apr 30"}, days)
}

func TestAPriceWithoutTheItemsIDIsASecondItem(t *testing.T) {
	f := start(t, fakestripe.Config{})
	sub := f.subscribe(1000)
	f.ok("POST /v1/subscriptions/"+sub.ID, "proration_behavior=none&items[0][price]="+f.monthly(3000))
	assert.Len(t, f.subscription().PriceIDs(), 2)
	f.skip(29 * day)
	assert.Equal(t, []int64{1000, 4000}, f.due())
}

func TestProrationsWaitForTheNextInvoiceAndCreditsAreNotRefunds(t *testing.T) {
	f := start(t, fakestripe.Config{})
	sub := f.subscribe(5000)
	f.skip(29 * day / 2)
	require.NoError(t, f.ChangePriceInDashboard(sub.ID, f.monthly(1200)))
	f.skip(80 * day)
	assert.Equal(t, []int64{5000, 0, 500, 1200}, f.due())
	assert.Empty(t, f.Refunds())
}

func TestAScheduleBarsACancellationAtThePeriodsEnd(t *testing.T) {
	f := start(t, fakestripe.Config{})
	sub := f.subscribe(1000)
	schedule := f.ok("POST /v1/subscription_schedules", "from_subscription="+sub.ID).ID
	assert.Equal(t, 400, f.call("POST /v1/subscription_schedules", "from_subscription="+sub.ID).Status)
	assert.Equal(t, 400, f.call("POST /v1/subscriptions/"+sub.ID, "cancel_at_period_end=true").Status)
	assert.Error(t, f.CancelInPortal(sub.ID))
	moved := fmt.Sprintf("phases[0][start_date]=%d&phases[0][items][0][price]=%s", sub.PeriodStart+1, sub.PriceIDs()[0])
	assert.Contains(t, f.call("POST /v1/subscription_schedules/"+schedule, moved).Error.Message, "must start when")

	f.ok("POST /v1/subscription_schedules/"+schedule+"/release", "")
	require.NoError(t, f.CancelInPortal(sub.ID))
	require.NoError(t, f.ResumeInPortal(sub.ID))
	f.skip(29 * day)
	require.NoError(t, f.CancelInPortal(sub.ID))
	assert.Equal(t, "active", f.subscription().Status)
	f.skip(90 * day)
	assert.Equal(t, "canceled", f.subscription().Status)
	assert.Equal(t, []int64{1000, 1000}, f.due())
	assert.Error(t, f.CancelNow(sub.ID))
}

func TestTheLatestInvoiceGivesTheStatus(t *testing.T) {
	f := start(t, fakestripe.Config{})
	sub := f.subscribe(1000)
	require.NoError(t, f.SetCardFails(sub.Customer, true))
	f.skip(60 * day)
	require.NoError(t, f.PayInvoice(f.Invoices()[1].ID))
	assert.Equal(t, "past_due", f.subscription().Status)

	require.NoError(t, f.MarkUnpaid(sub.ID))
	require.NoError(t, f.SetCardFails(sub.Customer, false))
	f.skip(30 * day)
	assert.Equal(t, "unpaid", f.subscription().Status)
	last := f.Invoices()[3]
	assert.Zero(t, last.AttemptCount)

	require.NoError(t, f.RetryInvoice(last.ID))
	assert.Equal(t, "active", f.subscription().Status)
	assert.Error(t, f.VoidInvoice(last.ID))
}

func TestASubscriptionThatIsNeverPaidExpires(t *testing.T) {
	f := start(t, fakestripe.Config{})
	session := f.order(f.monthly(1000))
	require.NoError(t, f.PayDelayed(session.URL))
	require.NoError(t, f.FailDelayed(session.URL))
	assert.Equal(t, "incomplete", f.subscription().Status)
	f.skip(23 * time.Hour)
	assert.Equal(t, "incomplete_expired", f.subscription().Status)
	assert.Equal(t, "void", f.Invoices()[0].Status)
}

func TestOnlyAnActiveMonthlyPriceInItsCurrencyCanBeTakenOn(t *testing.T) {
	f := start(t, fakestripe.Config{})
	sub, archived := f.subscribe(1000), f.monthly(900)
	require.NoError(t, f.ArchivePrice(archived))
	for price, want := range map[string]string{
		"price_none":                            "no such object",
		archived:                                "archived",
		f.AddPrice(900, "usd", fakestripe.Once): "not monthly",
		f.AddPrice(900, "EUR", fakestripe.Monthly): "is in eur",
	} {
		assert.ErrorContains(t, f.ChangePriceInDashboard(sub.ID, price), want)
	}
	assert.Equal(t, sub, f.subscription())
}

func TestASubscriptionThatIsCancelledNowIsBilledNoMore(t *testing.T) {
	f := start(t, fakestripe.Config{})
	sub := f.subscribe(1000)
	require.NoError(t, f.CancelNow(sub.ID))
	assert.Equal(t, 404, f.call("DELETE /v1/subscriptions/"+sub.ID, "").Status)
	f.skip(60 * day)
	assert.Equal(t, []int64{1000}, f.due())
}
