import { useQuery } from "@connectrpc/connect-query";
import type { ReactNode } from "react";
import { OrgService } from "@/gen/allot/v1/org_service_pb";
import { Loaded } from "@/ui/Loaded";
import { OrgContext } from "./session";

/** Lets a page about several orgs use a part that is made for one. */
export function InOrg({ id, children }: { id: string; children: ReactNode }) {
  const query = useQuery(OrgService.method.getOrg, { id });
  return (
    <Loaded query={query} rows={1}>
      {({ org }) => org && <OrgContext value={org}>{children}</OrgContext>}
    </Loaded>
  );
}
