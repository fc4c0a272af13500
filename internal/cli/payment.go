package cli

import (
	"cmp"
	"io"
	"slices"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"

	"github.com/allot-cloud/allot/internal/money"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	api "github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

func paymentCommand() *cobra.Command {
	state := flag("state", "only those in this `STATE`")
	return group("payment", "Read and refund what was paid through Stripe",
		command("list", "List top-ups and invoices, newest first", callPages(api.PaymentServiceClient.ListPayments), paymentTable.list,
			orgFilter, state, flag("kind", "only those of this `KIND`"), limit),
		command("get", "Show a payment, with its refunds and disputes", call(api.PaymentServiceClient.GetPayment), showPayment, arg("ID", "id")),
		command("refund", "Give money back: to the payer within the refund window, and later as credit",
			once(call(api.PaymentServiceClient.CreateRefund)), showNewRefund,
			arg("ID", "payment_id"), amountFlag("amount", "less than the most that can be refunded"),
			flag("reason", "the `REASON`, which the org sees in its ledger").required(), currencyFlag, idempotencyKey),
		command("refunds", "List refunds, newest first", callPages(api.PaymentServiceClient.ListRefunds), refundTable.list, orgFilter, state, limit),
		command("reconcile", "Read a payment back from Stripe, and bring the books up to date",
			call(api.PaymentServiceClient.ReconcilePayment), paymentTable.one, arg("ID", "id")),
	)
}

var returnURL = flag("return-url", "the `URL` at which the payer lands afterwards; a page of Allot's unless given")

// showCheckout is the view of a response that starts a Checkout session.
func showCheckout(w io.Writer, resp proto.Message) error {
	checkout := resp.(interface {
		GetCheckoutUrl() string
		GetPayment() *allotv1.Payment
	})
	page := detail("Pay at", func(*allotv1.Payment) string { return checkout.GetCheckoutUrl() })
	return append(slices.Clip(paymentTable), page).one(w, checkout.GetPayment())
}

func showPayment(w io.Writer, resp proto.Message) error {
	p := resp.(*allotv1.GetPaymentResponse)
	return cmp.Or(paymentTable.one(w, p), refundTable.below(w, p.GetRefunds()), disputeTable.below(w, p.GetDisputes()))
}

// refundFates says, for each outcome, where the whole goes, and each of its two parts.
var refundFates = map[string]struct{ whole, unspent, spent string }{
	"provider_refund": {"the money goes back to the payer", "leaves the balance", "is given back from revenue"},
	"internal_credit": {"the refund window is over, so nothing goes to the payer", "stays in the balance, as credit", "is added to the balance from revenue, as credit"},
}

func showNewRefund(w io.Writer, resp proto.Message) error {
	r, balance := resp.(*allotv1.CreateRefundResponse).GetRefund(), resp.(*allotv1.CreateRefundResponse).GetBalance()
	fate := refundFates[r.GetOutcome()]
	sum := func(minor int64, note string) string {
		return noted(money.Format(minor, r.GetCurrency()), onlyIf(minor != 0, note))
	}
	return writeRows(w, [][]string{
		{"Refund:", r.GetId()},
		{"Outcome:", noted(r.GetOutcome(), fate.whole)},
		{"State:", refundState(r)},
		{"Amount:", sum(r.GetAmountMinor(), "")},
		{"  unspent:", sum(r.GetUnspentMinor(), fate.unspent)},
		{"  spent:", sum(r.GetSpentMinor(), fate.spent)},
		{"Balance:", noted(sum(balance.GetAmountMinor(), ""), onlyIf(balance.GetHeldMinor() != 0, sum(balance.GetHeldMinor(), "")+" of it held for refunds"))},
	})
}

func refundState(r *allotv1.Refund) string { return noted(word(r.GetState()), r.GetFailureReason()) }

var paymentTable = table[*allotv1.Payment]{
	col("ID", (*allotv1.Payment).GetId),
	col("Org", (*allotv1.Payment).GetOrgId),
	col("Kind", func(p *allotv1.Payment) string { return word(p.GetKind()) }),
	col("State", func(p *allotv1.Payment) string { return word(p.GetState()) }),
	detail("Why", (*allotv1.Payment).GetStateDetail),
	col("Amount", funds((*allotv1.Payment).GetAmountMinor)),
	col("Refunded", anyFunds((*allotv1.Payment).GetRefundedMinor)),
	col("Disputed", anyFunds((*allotv1.Payment).GetDisputedMinor)),
	col("Created", func(p *allotv1.Payment) string { return instant(p.GetCreatedAt()) }),
	detail("Paid", func(p *allotv1.Payment) string { return instant(p.GetPaidAt()) }),
	details("At Stripe", func(p *allotv1.Payment) []string { return []string{p.GetStripeId(), p.GetStripePaymentIntentId()} }),
}

var refundTable = table[*allotv1.Refund]{
	col("Refund", (*allotv1.Refund).GetId),
	col("Payment", (*allotv1.Refund).GetPaymentId),
	col("Outcome", func(r *allotv1.Refund) string {
		return noted(r.GetOutcome(), onlyIf(r.GetExternal(), "made at Stripe"))
	}),
	col("State", refundState),
	col("Amount", funds((*allotv1.Refund).GetAmountMinor)),
	col("Unspent", funds((*allotv1.Refund).GetUnspentMinor)),
	col("Spent", funds((*allotv1.Refund).GetSpentMinor)),
	col("Reason", (*allotv1.Refund).GetReason),
}

var disputeTable = table[*allotv1.Dispute]{
	col("Dispute", (*allotv1.Dispute).GetId),
	col("State", func(d *allotv1.Dispute) string { return word(d.GetState()) }),
	col("Amount", funds((*allotv1.Dispute).GetAmountMinor)),
	col("Opened", func(d *allotv1.Dispute) string { return instant(d.GetCreatedAt()) }),
	col("Reason", (*allotv1.Dispute).GetReason),
}
