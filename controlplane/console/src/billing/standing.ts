import { useQuery } from "@connectrpc/connect-query";
import type { BillingStatus } from "@/gen/allot/v1/billing_status_pb";
import { SubscriptionService } from "@/gen/allot/v1/subscription_service_pb";
import { useOrg } from "@/session/session";

/** Where the org stands with its subscription. Stripe's news changes it while a page is open. */
export function useBillingStatus() {
  return useQuery(SubscriptionService.method.getBillingStatus, { orgId: useOrg().id }, { refetchInterval: 10_000 });
}

export const isSubscribed = (status: BillingStatus) =>
  ["active", "trialing", "past_due", "unpaid"].includes(status.subscriptionStatus);
