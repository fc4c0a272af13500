import { useQuery } from "@connectrpc/connect-query";
import { Navigate } from "react-router";
import { AllocationService } from "@/gen/allot/v1/allocation_service_pb";
import { BillingService } from "@/gen/allot/v1/billing_service_pb";
import { orgPath, useCan, useOrg } from "@/session/session";
import { Loading } from "@/ui/Loaded";

/** Leads to the allocations. An org with none and no money starts at billing, as does whoever sees only that. */
export function OrgHome() {
  const org = useOrg();
  const can = useCan();
  const funds = useQuery(BillingService.method.getBalance, { orgId: org.id }, { enabled: can("balance.read") });
  const list = useQuery(
    AllocationService.method.listAllocations,
    { orgId: org.id, pageSize: 1 },
    { enabled: can("allocation.read") },
  );
  if (funds.isLoading || list.isLoading) return <Loading />;

  const isNew = (funds.data?.balance?.amountMinor ?? 1n) <= 0n && list.data?.allocations.length === 0;
  const other = can("balance.read") ? "billing" : "catalog";
  return <Navigate to={orgPath(org, can("allocation.read") && !isNew ? "allocations" : other)} replace />;
}
