import { useQuery } from "@connectrpc/connect-query";
import { formatCount, plural } from "@/format/amount";
import { EntitlementService } from "@/gen/allot/v1/entitlement_service_pb";
import type { Entitlements } from "@/gen/allot/v1/entitlements_pb";
import { useOrg } from "@/session/session";
import { Facts } from "@/ui/Facts";
import { Loaded } from "@/ui/Loaded";
import { Section } from "@/ui/Page";
import { usePlan } from "../PlanSelect";
import { Flags } from "./Flags";
import { Modules } from "./Modules";
import { QuotaOverrides } from "./QuotaOverrides";

export default function EntitlementsTab() {
  const org = useOrg();
  const query = useQuery(EntitlementService.method.getEntitlements, { orgId: org.id });
  const plan = usePlan(org.effectivePlan).data;
  return (
    <Loaded query={query} rows={6}>
      {({ entitlements }) =>
        entitlements && (
          <>
            <Limits entitlements={entitlements} />
            <Modules entitlements={entitlements} plan={plan} />
            <Flags />
            <QuotaOverrides entitlements={entitlements} plan={plan} />
          </>
        )
      }
    </Loaded>
  );
}

function Limits({ entitlements }: { entitlements: Entitlements }) {
  const { planCode, maxUsers, maxProjects, apiAccess, retentionDays, rateLimitPerMinute } = entitlements;
  return (
    <Section
      title="Limits"
      about={planCode && `From the plan ${planCode}. The rate limit is a policy key, listed under Diagnostics.`}
    >
      <Facts
        of={{
          Users: maxUsers === undefined ? "No limit" : formatCount(maxUsers),
          Projects: maxProjects === undefined ? "No limit" : formatCount(maxProjects),
          "API keys": apiAccess ? "Work" : "Don't work",
          "Data is kept": retentionDays === undefined ? "For good" : plural(retentionDays, "day"),
          "Rate limit": `${plural(rateLimitPerMinute, "call")} a minute`,
        }}
      />
    </Section>
  );
}
