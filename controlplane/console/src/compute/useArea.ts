import { use } from "react";
import { useLocation } from "react-router";
import { OrgContext, orgPath, useCan } from "@/session/session";

/** The addresses of the compute pages in the area that is open. Launching is only in the tenants'. */
export function useArea() {
  const org = use(OrgContext);
  const can = useCan();
  const { pathname } = useLocation();
  const tenant = pathname.startsWith("/admin/") ? null : org;
  return {
    allocations: tenant ? orgPath(tenant, "allocations") : "/admin/allocations",
    launch: tenant && can("allocation.create") ? orgPath(tenant, "launch") : undefined,
  };
}
