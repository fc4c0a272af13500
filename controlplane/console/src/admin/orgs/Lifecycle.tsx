import { useQuery } from "@connectrpc/connect-query";
import { List, Stack, Text } from "@mantine/core";
import { Enforcement, OrgStatus } from "@/gen/allot/v1/org_pb";
import { OrgService } from "@/gen/allot/v1/org_service_pb";
import { PolicyService } from "@/gen/allot/v1/policy_service_pb";
import { useOrg } from "@/session/session";
import { ConfirmButton } from "@/ui/Confirm";
import { Loaded } from "@/ui/Loaded";
import { Notice } from "@/ui/Notice";
import { When } from "@/ui/values";
import { useMayChange } from "./useMayChange";

export function LifecycleActions() {
  const org = useOrg();
  if (!useMayChange("org.write")) return null;
  return (
    <>
      {org.suspended ? <Reactivate /> : <Suspend />}
      <Archive />
    </>
  );
}

/** Why the org is not active, if it is not. An operator's suspension and an unpaid bill's are apart, and both may hold. */
export function LifecycleNotices() {
  const org = useOrg();
  if (org.status === OrgStatus.ARCHIVED) {
    return (
      <Notice tone="plain" title="Archived.">
        It has been since <When at={org.archivedAt} />. Its ledger and audit log are kept, and nothing can be changed.
      </Notice>
    );
  }
  return (
    <>
      {org.suspended && (
        <Notice tone="bad" title="Suspended by an operator:">
          {org.suspensionReason}
        </Notice>
      )}
      {org.enforcement === Enforcement.SUSPENDED && (
        <Notice tone="bad" title="Suspended for an unpaid bill.">
          Payment lifts that, and so does an override on the Billing tab.
        </Notice>
      )}
    </>
  );
}

function Suspend() {
  const { id, slug } = useOrg();
  return (
    <ConfirmButton
      label="Suspend org"
      title={`Suspend ${slug}`}
      method={OrgService.method.suspendOrg}
      request={(reason) => ({ id, reason })}
      reason="required"
      done={`Org ${slug} is suspended.`}
    >
      <Stack gap="sm">
        <Text inherit>
          Its people can still see and pay the bill, and release machines. They can do nothing else until you reactivate it. They
          will see your reason.
        </Text>
        <FateOfAllocations />
      </Stack>
    </ConfirmButton>
  );
}

function FateOfAllocations() {
  const query = useQuery(PolicyService.method.resolvePolicyKey, { key: "org.suspend_action", orgId: useOrg().id }, { gcTime: 0 });
  return (
    <Loaded query={query} rows={2}>
      {({ key, value }) =>
        value === "release" ? (
          <Notice tone="bad" title="Its allocations will be released.">
            All that runs on them stops, and reactivating won't bring them back. That is because {key} is {value} for this org.
          </Notice>
        ) : (
          <Notice tone="warn" title="Its allocations will be locked.">
            No one can enter them, but they keep running and are still billed. That is because {key} is {value} for this org.
          </Notice>
        )
      }
    </Loaded>
  );
}

function Reactivate() {
  const { id, slug, enforcement } = useOrg();
  return (
    <ConfirmButton
      harmless
      label="Reactivate org"
      title={`Reactivate ${slug}`}
      button={{ variant: "filled" }}
      method={OrgService.method.reactivateOrg}
      request={(reason) => ({ id, reason })}
      reason="optional"
      done="The operator's suspension is lifted."
    >
      {enforcement === Enforcement.SUSPENDED
        ? "This lifts only the operator's suspension. The org stays suspended for its unpaid bill."
        : "Its people get their rights back, and allocations that were locked open again. Those that were released stay so."}
    </ConfirmButton>
  );
}

function Archive() {
  const { id, slug } = useOrg();
  return (
    <ConfirmButton
      label="Archive org"
      title={`Archive ${slug}`}
      method={OrgService.method.deleteOrg}
      request={(reason) => ({ id, reason })}
      reason="optional"
      typed={slug}
      done={`Org ${slug} is archived.`}
    >
      This can't be undone.
      <List size="sm" my="xs" pr="md">
        <List.Item>Its people lose their access, and its slug becomes free.</List.Item>
        <List.Item>All its files, model credentials, overrides and flags are deleted.</List.Item>
        <List.Item>Its allowance and credit are forfeited, and its subscription is canceled.</List.Item>
      </List>
      Its ledger and audit log are kept, and so is any debt. It is refused while an allocation is not released, or paid funds
      remain.
    </ConfirmButton>
  );
}
