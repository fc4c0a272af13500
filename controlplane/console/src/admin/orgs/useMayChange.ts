import { OrgStatus } from "@/gen/allot/v1/org_pb";
import { useCan, useOrg } from "@/session/session";

/** Whether the caller may change the org by this permission. No one may change an archived one. */
export function useMayChange(permission: string): boolean {
  const can = useCan();
  return useOrg().status !== OrgStatus.ARCHIVED && can(permission);
}
