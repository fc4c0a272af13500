import { Button } from "@mantine/core";
import { ExternalLink } from "lucide-react";
import { useAction } from "@/api/useAction";
import type { BillingStatus } from "@/gen/allot/v1/billing_status_pb";
import { SubscriptionService } from "@/gen/allot/v1/subscription_service_pb";
import { useCan, useSession } from "@/session/session";
import { ConfirmButton } from "@/ui/Confirm";
import { Loaded } from "@/ui/Loaded";
import { When } from "@/ui/values";
import { Plans } from "./Plans";
import { isSubscribed, useBillingStatus } from "./standing";
import { goToStripe, returnUrl } from "./stripe";
import { Subscription } from "./Subscription";

export function PlanTab() {
  const can = useCan();
  const { takesPayments } = useSession().caller;
  return (
    <Loaded query={useBillingStatus()}>
      {({ billingStatus: status }) =>
        status && (
          <>
            <Subscription status={status} actions={takesPayments && <Actions status={status} />} />
            {takesPayments && can("payment.read") && <Plans status={status} />}
          </>
        )
      }
    </Loaded>
  );
}

function Actions({ status }: { status: BillingStatus }) {
  const { orgId } = status;
  const can = useCan();
  const portal = useAction(SubscriptionService.method.createPortalSession, {
    toastErrors: true,
    leaves: true,
    onSuccess: ({ portalUrl }) => goToStripe(portalUrl),
  });
  return (
    <>
      {can("payment.create") && status.stripeCustomerId && (
        <Button
          variant="default"
          rightSection={<ExternalLink size={15} />}
          loading={portal.isPending}
          onClick={() => portal.mutate({ orgId, returnUrl: returnUrl() })}
        >
          Manage cards and invoices
        </Button>
      )}
      {can("subscription.write") && isSubscribed(status) && !status.cancelAtPeriodEnd && (
        <ConfirmButton
          label="End subscription"
          method={SubscriptionService.method.cancelSubscription}
          request={(reason) => ({ orgId, reason })}
          reason="optional"
          done="The subscription ends with its period."
        >
          The org keeps the plan {status.effectivePlan} until <When at={status.periodEnd} />, and then falls back on {status.plan}
          , with that plan's modules, quotas and limits. If that plan keeps data for less long, older usage events and notices are
          deleted after a grace period. The balance stays.
        </ConfirmButton>
      )}
    </>
  );
}
