import { useQuery } from "@connectrpc/connect-query";
import { Enforcement } from "@/gen/allot/v1/org_pb";
import { SubscriptionService } from "@/gen/allot/v1/subscription_service_pb";
import { orgPath, useCan, useOrg } from "@/session/session";
import { Notice } from "@/ui/Notice";
import { When } from "@/ui/values";
import { Step } from "./Step";

/** Says that the org is suspended, read-only or past due. */
export function StandingBanner() {
  const org = useOrg();
  const can = useCan();
  const bill = useQuery(
    SubscriptionService.method.getBillingStatus,
    { orgId: org.id },
    { enabled: can("balance.read"), refetchInterval: 60_000 },
  ).data?.billingStatus;

  if (org.suspended) {
    return (
      <Notice tone="bad" title="An operator has suspended this org.">
        You can still see and pay its bill, and release its allocations. Ask an operator to lift it.
        {org.suspensionReason && <div>Their reason: {org.suspensionReason}</div>}
      </Notice>
    );
  }

  const pay = can("payment.create") && <Step to={orgPath(org, "billing/plan")}>See the bill</Step>;
  // An operator can set any level, with nothing owed.
  const imposed = bill?.overridden && !bill.overdueSince;
  const remedy = imposed
    ? "Ask an operator why."
    : pay
      ? "Pay the overdue bill to clear this."
      : "Ask an owner to pay the overdue bill.";
  const step = !imposed && pay;

  if (org.enforcement === Enforcement.SUSPENDED) {
    return (
      <Notice tone="bad" title="This org is suspended." action={step}>
        You can only see and pay its bill, and release its allocations. {remedy}
      </Notice>
    );
  }
  if (org.enforcement === Enforcement.READ_ONLY) {
    return (
      <Notice tone="bad" title="This org is read-only." action={step}>
        You can read, pay and release, but change nothing else. {remedy}
      </Notice>
    );
  }
  if (org.enforcement !== Enforcement.WARNING && !bill?.overdueSince) return null;
  const readOnlyAt = bill?.dunningLevel === Enforcement.WARNING && !bill.overridden && bill.nextEscalationAt;
  return (
    <Notice tone="warn" title="A payment is past due." action={step}>
      {readOnlyAt && (
        <>
          The org becomes read-only on <When at={readOnlyAt} dayOnly />.{" "}
        </>
      )}
      {remedy}
    </Notice>
  );
}
