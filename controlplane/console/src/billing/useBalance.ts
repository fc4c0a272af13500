import { useQuery } from "@connectrpc/connect-query";
import { BillingService } from "@/gen/allot/v1/billing_service_pb";
import { useOrg } from "@/session/session";

/** The org's balance, kept fresh while rent runs. It needs balance.read. */
export function useBalance() {
  return useQuery(BillingService.method.getBalance, { orgId: useOrg().id }, { refetchInterval: 10_000 });
}

/** The org's rent, with the last week of its hours. It needs balance.read. */
export function useBurn() {
  return useQuery(BillingService.method.getBurn, { orgId: useOrg().id, pageSize: 7 * 24 }, { refetchInterval: 60_000 });
}
