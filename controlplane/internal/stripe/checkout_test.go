package stripe

import (
	"encoding/json"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	sdk "github.com/stripe/stripe-go/v76"

	"github.com/allot-cloud/allot/internal/fakestripe"
)

func TestATopUpIsOpenAndThenPaid(t *testing.T) {
	a := newAccount(t, "USD")
	opened := a.open(topUp(2500))
	assert.Equal(t, Session{
		Money: Money{2500, "USD"}, ID: opened.ID, URL: a.fake.URL + "/checkout/" + opened.ID,
		OrgID: orgID, State: SessionOpen,
	}, opened)

	require.NoError(t, a.fake.Pay(opened.URL))
	paid := a.session(opened.ID)
	assert.Equal(t, SessionPaid, paid.State)
	assert.NotEmpty(t, paid.IntentID)
	require.NotEmpty(t, paid.CustomerID)

	again := topUp(100)
	again.CustomerID = paid.CustomerID
	assert.Equal(t, paid.CustomerID, a.paid(again).CustomerID)
}

func TestADelayedPaymentIsProcessingUntilTheBankAnswers(t *testing.T) {
	a := newAccount(t, "USD")
	for want, answer := range map[SessionState]func(string) error{SessionPaid: a.fake.SettleDelayed, SessionFailed: a.fake.FailDelayed} {
		for _, checkout := range []Checkout{topUp(2500), a.order(a.monthly(900))} {
			id := a.open(checkout).ID
			require.NoError(t, a.fake.PayDelayed(id))
			a.skip(3 * day)
			assert.Equal(t, SessionProcessing, a.session(id).State)
			require.NoError(t, answer(id))
			a.skip(day)
			assert.Equal(t, want, a.session(id).State)
		}
	}
}

func TestASessionThatNeedsNoPaymentIsPaid(t *testing.T) {
	a := newAccount(t, "USD")
	assert.Equal(t, SessionPaid, a.paid(a.order(a.monthly(0))).State)
}

func TestAnUnexpandedIntentIsNoFailure(t *testing.T) {
	var s sdk.CheckoutSession
	require.NoError(t, json.Unmarshal([]byte(`{"status": "complete", "payment_status": "unpaid", "payment_intent": "pi_1", "invoice": "in_1"}`), &s))
	assert.Equal(t, "pi_1", sessionOf(&s).IntentID)
	assert.Equal(t, SessionProcessing, sessionOf(&s).State)
}

func TestOnlyAnOpenSessionExpires(t *testing.T) {
	a := newAccount(t, "USD")
	closed, forgotten, paid := a.open(topUp(100)), a.open(topUp(100)), a.paid(topUp(100))
	require.NoError(t, a.ExpireSession(t.Context(), closed.ID))
	assert.Equal(t, SessionExpired, a.session(closed.ID).State)
	assert.NotEmpty(t, refusalCode(t, a.ExpireSession(t.Context(), paid.ID)))
	assert.ErrorIs(t, a.ExpireSession(t.Context(), "cs_none"), ErrNotFound)

	a.skip(day)
	assert.Equal(t, SessionExpired, a.session(forgotten.ID).State)
	assert.Error(t, a.fake.Pay(forgotten.ID))
}

func TestALostReplyMakesNoSecondSessionOrCustomer(t *testing.T) {
	a, checkout := newAccount(t, "USD"), topUp(2500)
	a.fake.SetOutage(fakestripe.LosesReplies)
	_, err := a.CreateSession(t.Context(), checkout)
	require.ErrorIs(t, err, ErrUnavailable)
	_, err = a.CreateCustomer(t.Context(), orgID, "Physics")
	require.ErrorIs(t, err, ErrUnavailable)
	sessions, customers := a.fake.Sessions(), a.fake.TakeEvents()
	require.Len(t, sessions, 1)
	require.Len(t, customers, 1)

	a.fake.SetOutage(fakestripe.Up)
	assert.Equal(t, sessions[0].ID, a.open(checkout).ID)
	customerID, err := a.CreateCustomer(t.Context(), orgID, "Physics")
	require.NoError(t, err)
	assert.Equal(t, customers[0].ObjectID, customerID)
}

func TestASessionIsReadAsStripeHasIt(t *testing.T) {
	a := newAccount(t, "USD")
	id := a.open(topUp(2500)).ID
	require.NoError(t, a.fake.Tamper(id, func(s *fakestripe.Session) { s.AmountTotal, s.Currency, s.ClientReferenceID = 700, "isk", "org_other" }))
	assert.Equal(t, Money{7, "ISK"}, a.session(id).Money)
	assert.Equal(t, "org_other", a.session(id).OrgID)
}

func TestAmountsAreSentInStripesUnits(t *testing.T) {
	for _, c := range []struct {
		currency                string
		step, ours, stripesUnit int64
	}{
		{"USD", 1, 1234, 1234},
		{"HUF", 1, 123456, 123456},
		{"JPY", 1, 1234, 1234},
		{"ISK", 1, 1234, 123400},
		{"UGX", 1, 1234, 123400},
		{"KWD", 10, 12340, 12340},
		{"MGA", 100, 123400, 1234},
	} {
		t.Run(c.currency, func(t *testing.T) {
			a, want := newAccount(t, c.currency), Money{c.ours, c.currency}
			assert.Equal(t, c.step, a.StepMinor())

			session := a.paid(topUp(c.ours))
			assert.Equal(t, want, session.Money)
			assert.Equal(t, c.stripesUnit, a.fake.Sessions()[0].AmountTotal)

			refund, err := a.CreateRefund(t.Context(), "ref_1", session.IntentID, c.ours)
			require.NoError(t, err)
			assert.Equal(t, want, refund.Money)
			assert.Equal(t, c.stripesUnit, a.fake.Refunds()[0].Amount)

			price, err := a.EnsurePrice(t.Context(), "plan_1", "Pro", c.ours)
			require.NoError(t, err)
			assert.Equal(t, want, price.Money)
			assert.Equal(t, c.stripesUnit, a.fake.Prices()[0].UnitAmount)
		})
	}
}

func TestAnAmountIsRefusedAndNeverRounded(t *testing.T) {
	for currency, amountMinor := range map[string]int64{"KWD": 12345, "MGA": 123450, "ISK": math.MaxInt64 / 50, "USD": -100} {
		a := newAccount(t, currency)
		_, err := a.CreateSession(t.Context(), topUp(amountMinor))
		assert.Equal(t, "invalid_amount", refusalCode(t, err), currency)
		assert.Zero(t, a.checked.Load())
	}
	_, err := newAccount(t, "USD").CreateSession(t.Context(), topUp(49))
	assert.Equal(t, "amount_too_small", refusalCode(t, err))
}
