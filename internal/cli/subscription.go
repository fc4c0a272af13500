package cli

import (
	"errors"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	api "github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

func subscriptionCommand() *cobra.Command {
	plan := arg("PLAN", "plan").as(planCode)
	return group("subscription", "Subscribe to a plan, and see what is overdue",
		command("status", "Show an org's subscription, unpaid bill and enforcement",
			call(api.SubscriptionServiceClient.GetBillingStatus), billingStatusTable.one, inOrg),
		command("plans", "List the plans that are sold", callPages(api.SubscriptionServiceClient.ListSubscriptionPlans), offerTable.list, inOrg),
		command("create", "Print the page on which to subscribe", call(api.SubscriptionServiceClient.CreateSubscription), showCheckout,
			plan, returnURL, inOrg),
		command("change", "Move to a dearer plan now, or a cheaper one at the period's end; the present plan undoes that, or a cancellation",
			call(api.SubscriptionServiceClient.ChangeSubscription), billingStatusTable.one, plan, inOrg),
		command("cancel", "End the subscription at the period's end", call(api.SubscriptionServiceClient.CancelSubscription), billingStatusTable.one,
			auditReason, inOrg),
		command("portal", "Print the address of Stripe's page for payment methods and invoices", call(api.SubscriptionServiceClient.CreatePortalSession),
			bare((*allotv1.CreatePortalSessionResponse).GetPortalUrl), returnURL, inOrg),
		command("override", "Set an org's enforcement, whatever dunning calls for", overrideEnforcement, billingStatusTable.one,
			flag("enforcement", "the `LEVEL` that is to hold"),
			flag("until", "the `TIME` at which it ends; unless given, it holds even after payment"),
			switchOption("end", "end the override, and hand the org back to dunning"),
			flag("reason", "the `REASON`, which the org reads").required(), inOrg),
	)
}

// overrideEnforcement asks for --end, since to the API a forgotten level would end the override.
func overrideEnforcement(s *session, req *allotv1.OverrideEnforcementRequest) (proto.Message, error) {
	if s.isOn("end") == (req.GetEnforcement() != allotv1.Enforcement_ENFORCEMENT_UNSPECIFIED) {
		return nil, usageError(s.cmd, errors.New("give exactly one of --enforcement and --end"))
	}
	return call(api.SubscriptionServiceClient.OverrideEnforcement)(s, req)
}

// offerTable shows plans as one who chooses among them needs.
var offerTable = table[*allotv1.Plan]{
	col("Code", (*allotv1.Plan).GetCode),
	col("Monthly price", func(p *allotv1.Plan) string { return maybeMoney(p.PriceMinor, p.GetCurrency()) }),
	col("Max users", func(p *allotv1.Plan) string { return maybeNumber(p.MaxUsers) }),
	col("Max projects", func(p *allotv1.Plan) string { return maybeNumber(p.MaxProjects) }),
	col("Retention days", func(p *allotv1.Plan) string { return maybeNumber(p.RetentionDays) }),
	col("Name", (*allotv1.Plan).GetDisplayName),
}

var billingStatusTable = table[*allotv1.BillingStatus]{
	detail("Org", (*allotv1.BillingStatus).GetOrgId),
	detail("Plan", func(b *allotv1.BillingStatus) string { return planText(b.GetEffectivePlan(), b.GetPlan()) }),
	detail("Subscription", (*allotv1.BillingStatus).GetSubscriptionStatus),
	detail("Period end", func(b *allotv1.BillingStatus) string {
		return onlyIf(b.GetPeriodEnd() != nil, noted(instant(b.GetPeriodEnd()),
			onlyIf(b.GetCancelAtPeriodEnd(), "the subscription ends"), onlyIf(b.GetNextPlan() != "", "changes to "+b.GetNextPlan())))
	}),
	detail("Last payment", func(b *allotv1.BillingStatus) string {
		return onlyIf(b.GetLastPaymentAt() != nil, funds((*allotv1.BillingStatus).GetLastPaymentMinor)(b)+" at "+instant(b.GetLastPaymentAt()))
	}),
	detail("Overdue since", func(b *allotv1.BillingStatus) string { return instant(b.GetOverdueSince()) }),
	detail("Pay at", (*allotv1.BillingStatus).GetInvoiceUrl),
	detail("Grace days", func(b *allotv1.BillingStatus) string { return number(b.GetGraceDays()) }),
	detail("Dunning level", func(b *allotv1.BillingStatus) string {
		return noted(word(b.GetDunningLevel()), onlyIf(b.GetNextEscalationAt() != nil, "rises at "+instant(b.GetNextEscalationAt())))
	}),
	detail("Enforcement", func(b *allotv1.BillingStatus) string {
		return noted(word(b.GetEnforcement()),
			onlyIf(b.GetOverridden(), "set by an operator"), onlyIf(b.GetOverrideUntil() != nil, "until "+instant(b.GetOverrideUntil())))
	}),
	detail("Retention days", func(b *allotv1.BillingStatus) string { return maybeNumber(b.RetentionDays) }),
	detail("Retention drops", func(b *allotv1.BillingStatus) string { return instant(b.GetRetentionDropsAt()) }),
	details("At Stripe", func(b *allotv1.BillingStatus) []string {
		return []string{b.GetStripeCustomerId(), b.GetStripeSubscriptionId()}
	}),
}
