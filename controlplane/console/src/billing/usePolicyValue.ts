import { useQuery } from "@connectrpc/connect-query";
import { PolicyService } from "@/gen/allot/v1/policy_service_pb";
import { useCan } from "@/session/session";

/** A policy key's value for an org, to guide a form. It is undefined while unknown, and the server still has the last word. */
export function usePolicyValue(orgId: string, key: string): string | undefined {
  const can = useCan();
  return useQuery(PolicyService.method.resolvePolicyKey, { orgId, key }, { enabled: can("policy.resolve") }).data?.value;
}
