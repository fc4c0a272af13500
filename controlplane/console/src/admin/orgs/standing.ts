import { OrgStatus, type Org } from "@/gen/allot/v1/org_pb";
import { useCan, useOrg } from "@/session/session";

/** The address of an org's page in the operators' area, or of one of its tabs. */
export const adminOrgPath = (org: Pick<Org, "id">, tab = "") => `/admin/orgs/${org.id}${tab && "/"}${tab}`;

/** Whether the caller may change the org by this permission. No one may change an archived one. */
export function useMayChange(permission: string): boolean {
  const can = useCan();
  return useOrg().status !== OrgStatus.ARCHIVED && can(permission);
}
