package notify

import (
	"fmt"
	"strings"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/allocation"
	"github.com/allot-cloud/allot/controlplane/internal/billing"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/metrics"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/payment"
	"github.com/allot-cloud/allot/controlplane/internal/subscription"
	"github.com/allot-cloud/allot/controlplane/internal/usage"
	"github.com/allot-cloud/allot/internal/money"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// told are the changes that people may be told of.
var told = []change.Action{
	billing.Recovered, billing.Low, billing.DepletionProjected, billing.Depleted,
	billing.BorrowRequested, billing.BorrowApproved, billing.BorrowRejected,
	payment.Received, payment.Failed, payment.Mismatched, payment.RefundSucceeded, payment.RefundFailed,
	payment.DisputeInquiry, payment.DisputeOpened, payment.DisputeLost, payment.DisputeWon,
	subscription.Started, subscription.Ended, subscription.Doubled, org.EnforcementChanged,
	usage.Alerted, usage.Warned, usage.Exceeded, usage.Blocked, usage.Spiked,
	allocation.BillingPaused, allocation.BillingResumed, allocation.Draining, allocation.DrainCancelled,
	allocation.Expiring, metrics.IdleWarned, metrics.IdleWarningWithdrawn,
}

// wording puts the changes of one org into words.
type wording struct {
	slug   string
	status *allotv1.BillingStatus
}

func (w wording) of(c change.Change) (n notice) {
	switch after := c.After.(type) {
	case *allotv1.Balance:
		n = w.balance(c.Action, after)
	case *allotv1.BorrowRequest:
		n = w.borrowing(c.Action, after)
	case *allotv1.Payment:
		n = w.payment(c.Action, after)
	case *allotv1.Refund:
		n = w.refund(c.Action, after)
	case *allotv1.Dispute:
		n = w.dispute(c.Action, after)
	case *allotv1.BillingStatus:
		n = w.subscription(c)
	case *allotv1.Usage:
		n = w.quota(c.Action, after)
	case *allotv1.UsageAnomaly:
		n = w.spike(after)
	case *allotv1.Allocation:
		n = w.allocation(c, after)
	case *allotv1.IdleSpell:
		n = w.idleness(c, after)
	case *allotv1.Org:
		n = w.enforcement(after.Enforcement, c.Reason)
	}
	n.subject = w.slug + ": " + n.subject
	return n
}

func (w wording) money(minor int64) string { return money.Format(minor, w.status.Currency) }

func when(at *timestamppb.Timestamp) string { return at.AsTime().Format("2 January 2006 at 15:04 UTC") }

func (w wording) balance(action change.Action, b *allotv1.Balance) notice {
	n := notice{to: payers | renters, command: "allot balance " + w.slug}
	has, next := fmt.Sprintf("Org %s has %s available.", w.slug, w.money(b.AvailableMinor)), " Top up, or ask an operator for more."
	if b.CutoffAt != nil {
		has += fmt.Sprintf(" At %s an hour, that runs out on %s, and all its allocations are then released.", w.money(b.BurnPerHourMinor), when(b.CutoffAt))
	}
	if b.NextAllowanceMinor > 0 {
		next += fmt.Sprintf(" Its next allowance, of %s, comes on %s.", w.money(b.NextAllowanceMinor), when(b.NextAllowanceAt))
	}
	switch action {
	case billing.Low:
		n.subject, n.body = "the balance is low", has+next
	case billing.DepletionProjected:
		n.subject, n.body = "the money runs out on "+when(b.CutoffAt), has+" Save your work."+next
	case billing.Depleted:
		n.subject, n.body = "the money has run out", has+" Whatever it was paying for is released, and nothing restarts by itself."+next
	default:
		n.subject, n.body = "the balance is healthy again", has+" Allocations that were released don't restart by themselves."
	}
	return n
}

func (w wording) borrowing(action change.Action, r *allotv1.BorrowRequest) notice {
	amount := w.money(r.AmountMinor)
	switch action {
	case billing.BorrowRequested:
		return notice{
			operators, "a request to borrow " + amount,
			fmt.Sprintf("Org %s asks for %s of its later allowances now. Its reason: %q", w.slug, amount, r.Reason), "allot borrow approve " + r.Id,
		}
	case billing.BorrowApproved:
		return notice{payers, "borrowing " + amount + " is approved", "The amount is in the balance. The next allowances repay it, before they add anything.", ""}
	}
	return notice{payers, "borrowing " + amount + " is turned down", fmt.Sprintf("The operator's reason: %q", r.DecisionReason), ""}
}

func (w wording) payment(action change.Action, p *allotv1.Payment) notice {
	amount, show := w.money(p.AmountMinor), "allot payment get "+p.Id
	switch {
	case action == payment.Mismatched:
		return notice{payers | operators, "a payment doesn't match", fmt.Sprintf("%s Nothing was credited for %s. An operator has to look at %s in Stripe's dashboard.", p.StateDetail, p.Id, p.StripeId), show}
	case action == payment.Received && p.Kind == allotv1.PaymentKind_PAYMENT_KIND_TOP_UP:
		return notice{payers, "a top-up of " + amount + " is paid", "The amount is in the balance. Allocations that were released don't restart by themselves.", show}
	case action == payment.Received:
		return notice{}
	case p.Kind == allotv1.PaymentKind_PAYMENT_KIND_INVOICE:
		return notice{payers, "a subscription payment of " + amount + " failed", p.StateDetail + w.howToPay(), "allot subscription portal --org " + w.slug}
	}
	return notice{payers, "a payment of " + amount + " failed", p.StateDetail + " Nothing was credited. Start a new payment, perhaps by another method.", show}
}

func (w wording) howToPay() string {
	if w.status.InvoiceUrl == "" {
		return " Pay the bill, or change the payment method, in the customer portal."
	}
	return " Change the payment method in the customer portal, or pay the bill at " + w.status.InvoiceUrl
}

func (w wording) refund(action change.Action, r *allotv1.Refund) notice {
	n := notice{to: payers, subject: w.money(r.AmountMinor) + " is refunded", command: "allot payment get " + r.PaymentId}
	switch {
	case action == payment.RefundFailed:
		n.to, n.subject = payers|operators, "a refund of "+w.money(r.AmountMinor)+" failed"
		n.body = fmt.Sprintf("Stripe's reason: %q. The money is back where it was, and an operator can refund it again.", r.FailureReason)
	case r.Outcome == payment.AsCredit:
		n.body = fmt.Sprintf("It is credit in the balance: %s that was unspent stays there, and %s that was spent is added.", w.money(r.UnspentMinor), w.money(r.SpentMinor))
	default:
		n.body = fmt.Sprintf("It goes back the way that it was paid, which can take some days. %s of it comes out of the balance.", w.money(r.UnspentMinor))
	}
	return n
}

func (w wording) dispute(action change.Action, d *allotv1.Dispute) notice {
	n := notice{to: payers | operators, command: "allot payment get " + d.PaymentId}
	switch amount := w.money(d.AmountMinor); action {
	case payment.DisputeInquiry:
		n.to, n.subject, n.body = operators, "a bank asks about "+amount, "No money has been taken. Answer "+d.Id+" in Stripe's dashboard."
	case payment.DisputeOpened:
		n.subject, n.body = amount+" is disputed", "The payer's bank has taken it back, so it is out of the balance until the dispute is decided."
	case payment.DisputeLost:
		n.subject, n.body = "a dispute of "+amount+" went to the payer", "The amount is out of the balance for good."
	default:
		n.subject, n.body = "a dispute of "+amount+" has ended", "The payment stands, and whatever the dispute took is back in the balance."
	}
	return n
}

func (w wording) subscription(c change.Change) notice {
	status, command := w.status, "allot subscription status --org "+w.slug
	switch c.Action {
	case subscription.Started:
		return notice{
			payers, "the subscription to " + status.EffectivePlan + " is confirmed",
			fmt.Sprintf("Org %s is on plan %s. It renews on %s, and monthly from then.", w.slug, status.EffectivePlan, when(status.PeriodEnd)), command,
		}
	case subscription.Doubled:
		return notice{
			payers | operators, "a second subscription is cancelled",
			fmt.Sprintf("Org %s has a subscription already, so %s is cancelled. An operator can refund its invoice, with billing.refund_limit set to full.", w.slug, c.Reason), "allot payment list --org " + w.slug,
		}
	}
	body := fmt.Sprintf("Org %s is back on plan %s.", w.slug, status.EffectivePlan)
	if status.RetentionDropsAt != nil {
		body += " Data that is older than that plan keeps goes on " + when(status.RetentionDropsAt) + "."
	}
	return notice{payers, "the subscription has ended", body, command}
}

func (w wording) enforcement(level allotv1.Enforcement, reason string) notice {
	n := notice{to: payers | renters | operators, command: "allot subscription status --org " + w.slug}
	// An operator's reason need not end as a sentence does.
	if reason != "" && strings.TrimRight(reason, ".!?") == reason {
		reason += "."
	}
	switch level {
	case allotv1.Enforcement_ENFORCEMENT_NONE:
		n.subject, n.body = "billing restrictions are lifted", reason
		return n
	case allotv1.Enforcement_ENFORCEMENT_WARNING:
		n.subject, n.body = "a billing warning", reason+" Nothing is blocked yet."
	case allotv1.Enforcement_ENFORCEMENT_READ_ONLY:
		n.subject, n.body = "the org is read-only", reason+" Its people can read, pay and release, and change nothing else."
	default:
		n.subject, n.body = "the org is suspended", reason+" Its people can see and pay the bill, and release allocations."
	}
	if at := w.status.NextEscalationAt; at != nil && !w.status.Overridden {
		n.body += " Unless the bill is paid, the next step comes on " + when(at) + "."
	}
	return n
}
