import { Button } from "@mantine/core";
import { useAction } from "@/api/useAction";
import { formatMoney } from "@/format/money";
import type { BillingStatus } from "@/gen/allot/v1/billing_status_pb";
import type { Plan } from "@/gen/allot/v1/plan_pb";
import { SubscriptionService } from "@/gen/allot/v1/subscription_service_pb";
import { ConfirmButton } from "@/ui/Confirm";
import { When } from "@/ui/values";
import { isSubscribed } from "./standing";
import { goToCheckout, returnUrl } from "./stripe";

/** The step from the present plan to this one: subscribing, changing, or staying after all. */
export function PlanChoice({ plan, present, status }: { plan: Plan; present?: Plan; status: BillingStatus }) {
  const name = plan.displayName || plan.code;
  const request = { orgId: status.orgId, plan: plan.code };
  const subscribe = useAction(SubscriptionService.method.createSubscription, {
    toastErrors: true,
    leaves: true,
    onSuccess: goToCheckout,
  });
  const change = { method: SubscriptionService.method.changeSubscription, request: () => request, harmless: true };
  const periodEnd = <When at={status.periodEnd} />;

  if (!isSubscribed(status)) {
    return (
      <Button loading={subscribe.isPending} onClick={() => subscribe.mutate({ ...request, returnUrl: returnUrl() })}>
        Subscribe to {name}
      </Button>
    );
  }
  if (plan.code === status.effectivePlan) {
    if (!status.cancelAtPeriodEnd && !status.nextPlan) return <Button disabled>Your plan</Button>;
    return (
      <ConfirmButton {...change} key="keep" label={`Keep ${name}`} done={`The org stays on ${name}.`}>
        This undoes the {status.cancelAtPeriodEnd ? "cancellation" : "change of plan"}. The subscription renews on {periodEnd}.
      </ConfirmButton>
    );
  }
  if (plan.code === status.nextPlan) return <Button disabled>Starts next period</Button>;

  // A subscriber may pay an older price than the plan's, so the server decides which way it is.
  const cheaper = plan.priceMinor !== undefined && present?.priceMinor !== undefined && plan.priceMinor < present.priceMinor;
  return (
    <ConfirmButton {...change} key="change" label={`Change to ${name}`} done="The subscription is changed.">
      {plan.priceMinor !== undefined && `${name} costs ${formatMoney(plan.priceMinor, plan.currency)} a month. `}
      If that is more than you pay now, it holds at once, and the difference for the rest of the period is billed now. If it is
      less, it holds from {periodEnd}.
      {cheaper && ` The org then loses the modules, quotas and history that ${name} doesn't have.`}
    </ConfirmButton>
  );
}
