import { Button } from "@mantine/core";
import type { ReactNode } from "react";
import { plural } from "@/format/amount";
import { enumWords, words } from "@/format/words";
import type { BillingStatus } from "@/gen/allot/v1/billing_status_pb";
import { Enforcement, EnforcementSchema } from "@/gen/allot/v1/org_pb";
import { useCan } from "@/session/session";
import { Facts } from "@/ui/Facts";
import { Notice } from "@/ui/Notice";
import { Section } from "@/ui/Page";
import { Status } from "@/ui/Status";
import { Money, When } from "@/ui/values";
import { isSubscribed } from "./standing";
import { isWebUrl } from "./stripe";

interface Props {
  status: BillingStatus;
  actions?: ReactNode;
  /** More facts, for an operator. */
  more?: Record<string, ReactNode>;
}

/** The plan in force, and the subscription behind it if there is one. */
export function Subscription({ status, actions, more }: Props) {
  const subscribed = isSubscribed(status);
  const next = status.cancelAtPeriodEnd
    ? `Ends, and falls back on ${status.plan}`
    : status.nextPlan
      ? `Changes to ${status.nextPlan}`
      : "Renews";
  return (
    <Section
      title="Plan and subscription"
      about={
        subscribed
          ? "A subscription buys the plan. It adds nothing to the balance."
          : "With no subscription, the org has the plan that an operator chose."
      }
      status={subscribed && <Status tone={status.overdueSince ? "bad" : "good"}>{words(status.subscriptionStatus)}</Status>}
      actions={actions}
    >
      {status.overdueSince && <PastDue status={status} />}
      <Facts
        of={{
          Plan: status.effectivePlan,
          "Period began": subscribed && <When at={status.periodStart} />,
          [next]: subscribed && <When at={status.periodEnd} />,
          "Last top-up or invoice paid": status.lastPaymentAt && (
            <>
              <Money minor={status.lastPaymentMinor} /> on <When at={status.lastPaymentAt} dayOnly />
            </>
          ),
          "Usage events and notices are kept":
            status.retentionDays === undefined ? "For good" : plural(status.retentionDays, "day"),
          "Older data is deleted": status.retentionDropsAt && <When at={status.retentionDropsAt} />,
          Enforcement: (status.overridden || status.enforcement > Enforcement.NONE) && (
            <>
              {enumWords(EnforcementSchema, status.enforcement)}
              {status.overridden && ", set by an operator"}
              {status.overrideUntil && (
                <>
                  {" "}
                  until <When at={status.overrideUntil} />
                </>
              )}
            </>
          ),
          ...more,
        }}
      />
    </Section>
  );
}

function PastDue({ status }: { status: BillingStatus }) {
  const can = useCan();
  const pay = can("payment.create") && isWebUrl(status.invoiceUrl) && (
    <Button component="a" href={status.invoiceUrl} rel="noreferrer" size="xs">
      Pay the invoice
    </Button>
  );
  return (
    <Notice tone="bad" title="An invoice is unpaid." action={pay}>
      It has been due since <When at={status.overdueSince} dayOnly />. Left unpaid, it makes the org read-only, and then suspends
      it.
      {status.nextEscalationAt && !status.overridden && (
        <>
          {" "}
          The next step comes on <When at={status.nextEscalationAt} />.
        </>
      )}{" "}
      A top-up does not pay it.
    </Notice>
  );
}
