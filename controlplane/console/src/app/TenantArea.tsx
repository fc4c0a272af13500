import { useQuery } from "@connectrpc/connect-query";
import { useEffect } from "react";
import { useParams } from "react-router";
import { OrgService } from "@/gen/allot/v1/org_service_pb";
import { OrgContext, orgPath } from "@/session/session";
import { Splash } from "@/ui/Splash";
import { Frame } from "./Frame";
import { rememberOrg } from "./Home";
import { NotFound } from "./NotHere";
import { OrgHome } from "./OrgHome";
import { tenantScreens } from "./screens/tenant";

export default function TenantArea() {
  const { slug } = useParams();
  const query = useQuery(OrgService.method.listOrgs, { slug }, { refetchInterval: 30_000 });
  const org = query.data?.orgs[0];
  useEffect(() => {
    if (org) rememberOrg(org.id);
  }, [org]);

  if (!query.data) return <Splash queries={[query]} />;
  if (!org) return <Frame base="" screens={[]} index={<NotFound />} />;
  return (
    // With the key, nothing that was typed or paged in one org shows in the next.
    <OrgContext key={org.id} value={org}>
      <Frame base={orgPath(org)} screens={tenantScreens} index={<OrgHome />} />
    </OrgContext>
  );
}
