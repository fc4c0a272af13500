import { useQuery } from "@connectrpc/connect-query";
import { BalanceStatus } from "@/billing/BalanceStatus";
import { words } from "@/format/words";
import { AllocationState } from "@/gen/allot/v1/allocation_pb";
import { AllocationService } from "@/gen/allot/v1/allocation_service_pb";
import { EntitlementService } from "@/gen/allot/v1/entitlement_service_pb";
import { useOrg } from "@/session/session";
import { OrgStatus } from "@/team/OrgStatus";
import { Facts } from "@/ui/Facts";
import { Loaded } from "@/ui/Loaded";
import { Section } from "@/ui/Page";
import { Status } from "@/ui/Status";
import type { Tone } from "@/ui/tone";

const subscriptionTones: Record<string, Tone> = { active: "good", trialing: "good", past_due: "warn", unpaid: "bad" };

/** The usual reasons why an org's calls are refused, at a glance. */
export function Checks() {
  const org = useOrg();
  const query = useQuery(EntitlementService.method.getEntitlements, { orgId: org.id });
  return (
    <Section title="Standing">
      <Loaded query={query} rows={2}>
        {({ entitlements: held }) =>
          held && (
            <Facts
              of={{
                Org: <OrgStatus org={org} />,
                Funds: <BalanceStatus />,
                Subscription: (
                  <Status tone={subscriptionTones[held.billingStatus] ?? "plain"}>{words(held.billingStatus)}</Status>
                ),
                "API keys": held.apiAccess ? <Status tone="good">Work</Status> : <Status tone="warn">Not in its plan</Status>,
                Releases: <Releases />,
              }}
            />
          )
        }
      </Loaded>
    </Section>
  );
}

function Releases() {
  const stuck = { orgId: useOrg().id, states: [AllocationState.RELEASE_FAILED], pageSize: 1 };
  return (
    <Loaded query={useQuery(AllocationService.method.listAllocations, stuck)} rows={1}>
      {({ allocations }) =>
        allocations.length > 0 ? <Status tone="bad">Some are stuck</Status> : <Status tone="good">None is stuck</Status>
      }
    </Loaded>
  );
}
