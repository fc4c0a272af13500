package billing_test

import (
	"slices"

	"github.com/stretchr/testify/require"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// learn has the server find out what has become of a payment: by webhook, or by asking.
func (w *trial) learn(p *topUp) {
	if w.oneIn(8) {
		w.srv.Deliver(w.stripe)
		return
	}
	w.stripe.TakeEvents()
	_, err := w.srv.Operator.Payments.ReconcilePayment(w.t.Context(), &allotv1.ReconcilePaymentRequest{Id: p.id})
	require.NoError(w.t, err)
}

func (w *trial) topUp() string {
	amount := 500 + w.upTo(15_000)
	created, err := w.srv.Operator.Payments.CreateTopUp(w.t.Context(), &allotv1.CreateTopUpRequest{OrgId: w.org.Id, AmountMinor: amount, Currency: "USD"})
	require.NoError(w.t, err)
	require.NoError(w.t, w.stripe.Pay(created.Payment.StripeId))
	session, err := w.stripe.Session(created.Payment.StripeId)
	require.NoError(w.t, err)
	p := &topUp{id: created.Payment.Id, intent: session.PaymentIntent, amount: amount, paidAt: w.now, pot: w.put(ofPayment, amount)}
	w.topUps = append(w.topUps, p)
	w.learn(p)
	return "top-up"
}

// pick returns one of the latest top-ups, if Stripe would refund some of it.
func (w *trial) pick() *topUp {
	if len(w.topUps) == 0 {
		return nil
	}
	p := w.topUps[len(w.topUps)-int(w.upTo(int64(min(len(w.topUps), 2))))]
	if p.disputed > 0 || p.toPayer == p.amount {
		return nil
	}
	return p
}

// send starts a refund to the payer, which Stripe settles at once or leaves pending.
func (w *trial) send(p *topUp, amount int64) *refund {
	f, pending := w.startRefund(p, amount), w.oneIn(2)
	if w.stripe.SetRefundsPending(pending); !pending {
		w.settleRefund(f)
	}
	w.refunds = append(w.refunds, f)
	return f
}

func (w *trial) refund() string {
	p := w.pick()
	if p == nil || p.left() == 0 {
		return ""
	}
	amount := w.upTo(p.left())
	create := func(outcome string) (id string) {
		created, err := w.srv.Operator.Payments.CreateRefund(w.t.Context(), &allotv1.CreateRefundRequest{PaymentId: p.id, AmountMinor: &amount, Reason: "test"})
		require.NoError(w.t, err)
		require.Equal(w.t, outcome, created.Refund.Outcome)
		return created.Refund.Id
	}
	if w.now.Sub(p.paidAt) >= 30*day {
		w.refundAsCredit(p, amount)
		create("internal_credit")
		return "refund as credit"
	}
	f := w.send(p, amount)
	f.id = create("provider_refund")
	w.learn(p)
	return "refund to the payer"
}

func (w *trial) refundInDashboard() string {
	p := w.pick()
	if p == nil {
		return ""
	}
	f := w.send(p, w.upTo((p.amount-p.toPayer+1)/2))
	var err error
	f.id, err = w.stripe.RefundInDashboard(p.intent, f.amount)
	require.NoError(w.t, err)
	w.learn(p)
	return "refund in the dashboard"
}

func (w *trial) endRefund() string {
	if len(w.refunds) == 0 {
		return ""
	}
	i := w.random.IntN(len(w.refunds))
	f, did := w.refunds[i], "refund failed late"
	defer w.learn(f.of)
	if f.pending && w.oneIn(2) {
		require.NoError(w.t, w.stripe.SettleRefund(f.id))
		w.settleRefund(f)
		return "pending refund settled"
	}
	if f.pending {
		did = "pending refund failed"
	}
	require.NoError(w.t, w.stripe.FailRefund(f.id))
	w.failRefund(f)
	w.refunds = slices.Delete(w.refunds, i, i+1)
	return did
}

func (w *trial) openDispute() string {
	p := w.pick()
	if p == nil || w.oneIn(2) {
		return ""
	}
	p.disputed = w.upTo(p.amount)
	id, err := w.stripe.OpenDispute(p.intent, p.disputed)
	require.NoError(w.t, err)
	w.disputes = append(w.disputes, dispute{id, p, p.disputed, w.giveBack(p.disputed, p.pot)})
	w.learn(p)
	return "dispute"
}

func (w *trial) endDispute() string {
	if len(w.disputes) == 0 {
		return ""
	}
	d := w.disputes[0]
	defer w.learn(d.of)
	if w.disputes = w.disputes[1:]; w.oneIn(2) {
		require.NoError(w.t, w.stripe.LoseDispute(d.id))
		return "dispute lost"
	}
	require.NoError(w.t, w.stripe.WinDispute(d.id))
	d.of.disputed = 0
	w.put(ofPayment, d.amount, d.drawn...)
	return "dispute won"
}
