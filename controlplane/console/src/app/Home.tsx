import { Navigate } from "react-router";
import { isOperator, memberships, orgPath, useSession } from "@/session/session";

const lastOrgKey = "allot.last-org";

export const rememberOrg = (id: string) => localStorage.setItem(lastOrgKey, id);

/** Leads to the org last seen, or else to the first place where the caller has something to do. */
export function Home() {
  const { caller } = useSession();
  const orgs = memberships(caller);
  const org = orgs.find(({ orgId }) => orgId === localStorage.getItem(lastOrgKey)) ?? orgs[0];
  if (org) return <Navigate to={orgPath({ slug: org.orgSlug })} replace />;
  return <Navigate to={isOperator(caller) ? "/admin" : "/join"} replace />;
}
