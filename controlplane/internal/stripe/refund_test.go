package stripe

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/internal/fakestripe"
)

func (a *account) refunds(intentID string) []Refund {
	a.t.Helper()
	refunds, err := a.Refunds(a.t.Context(), intentID)
	require.NoError(a.t, err)
	return refunds
}

func TestARefundCanFailAfterItHasSucceeded(t *testing.T) {
	a := newAccount(t, "USD")
	intent := a.paid(topUp(5000)).IntentID
	a.fake.SetRefundsPending(true)
	refund, err := a.CreateRefund(t.Context(), "ref_1", intent, 3000)
	require.NoError(t, err)
	assert.Equal(t, Refund{Money: Money{3000, "USD"}, ID: refund.ID, RefundID: "ref_1", State: RefundPending}, refund)
	_, err = a.CreateRefund(t.Context(), "ref_2", intent, 2001)
	assert.Equal(t, "amount_too_large", refusalCode(t, err))

	require.NoError(t, a.fake.SettleRefund("ref_1"))
	assert.Equal(t, RefundSucceeded, a.refunds(intent)[0].State)
	require.NoError(t, a.fake.FailRefund(refund.ID))
	assert.Equal(t, RefundFailed, a.refunds(intent)[0].State)
	assert.NotEmpty(t, a.refunds(intent)[0].FailureReason)

	_, err = a.CreateRefund(t.Context(), "ref_3", intent, 5000)
	require.NoError(t, err, "a failed refund leaves its amount to be refunded")
	_, err = a.CreateRefund(t.Context(), "ref_4", intent, 1)
	assert.Equal(t, "charge_already_refunded", refusalCode(t, err))
}

func TestARepeatedRefundIsMadeOnceWithinADay(t *testing.T) {
	a := newAccount(t, "USD")
	intent := a.paid(topUp(5000)).IntentID
	refund := func() error {
		_, err := a.CreateRefund(t.Context(), "ref_1", intent, 1000)
		return err
	}
	a.fake.SetOutage(fakestripe.LosesReplies, "POST /v1/refunds")
	require.ErrorIs(t, refund(), ErrUnavailable)
	a.fake.SetOutage(fakestripe.Up)
	require.NoError(t, refund())
	assert.Len(t, a.refunds(intent), 1)

	a.skip(day)
	require.NoError(t, refund())
	assert.Len(t, a.refunds(intent), 2, "Stripe has forgotten the key")
}

func TestRefundsAreListedToTheEndOldestFirst(t *testing.T) {
	a := newAccount(t, "USD")
	other, payment := a.paid(topUp(5000)), a.paid(topUp(10000))
	_, err := a.fake.RefundInDashboard(other.ID, 0)
	require.NoError(t, err)
	var want []Refund
	for i := range pageSize + 1 {
		id, err := a.fake.RefundInDashboard(payment.ID, i+1)
		require.NoError(t, err)
		want = append(want, Refund{Money: Money{i + 1, "USD"}, ID: id, State: RefundSucceeded})
	}
	assert.Equal(t, want, a.refunds(payment.IntentID))
}

func TestDisputesFoldIntoFourStatesAndBarRefunds(t *testing.T) {
	a := newAccount(t, "USD")
	type move = func(string) error
	for _, c := range []struct {
		moves      []move
		want       DisputeState
		refundable bool
	}{
		{nil, DisputeInquiry, true},
		{[]move{a.fake.CloseInquiry}, DisputeInquiry, true},
		{[]move{a.fake.EscalateInquiry}, DisputeOpen, false},
		{[]move{a.fake.EscalateInquiry, a.fake.WinDispute}, DisputeWon, true},
		{[]move{a.fake.EscalateInquiry, a.fake.LoseDispute}, DisputeLost, false},
	} {
		intent := a.paid(topUp(5000)).IntentID
		id, err := a.fake.OpenInquiry(intent, 5100)
		require.NoError(t, err)
		for _, move := range c.moves {
			require.NoError(t, move(id))
		}
		disputes, err := a.Disputes(t.Context(), intent)
		require.NoError(t, err)
		assert.Equal(t, []Dispute{{Money: Money{5100, "USD"}, ID: id, State: c.want, Reason: "fraudulent"}}, disputes)

		_, err = a.CreateRefund(t.Context(), "ref_"+id, intent, 100)
		if c.refundable {
			assert.NoError(t, err, c.want)
		} else {
			assert.Equal(t, "charge_disputed", refusalCode(t, err))
		}
	}
}
