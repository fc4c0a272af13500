import { Stack } from "@mantine/core";
import { SetAllowance } from "@/admin/orgs/SetAllowance";
import { Panels } from "@/admin/Panels";
import { BurnCharts } from "@/billing/BurnCharts";
import { Funds } from "@/billing/Funds";
import { Ledger } from "@/billing/Ledger";
import { PaymentTable } from "@/billing/PaymentTable";
import { RefundTable } from "@/billing/RefundTable";
import { useBillingStatus } from "@/billing/standing";
import { Statements } from "@/billing/Statements";
import { Subscription } from "@/billing/Subscription";
import { useBalance } from "@/billing/useBalance";
import { plural } from "@/format/amount";
import { enumWords } from "@/format/words";
import { EnforcementSchema, OrgStatus } from "@/gen/allot/v1/org_pb";
import { useCan, useOrg, useSession } from "@/session/session";
import { DialogButton } from "@/ui/Dialog";
import { Loaded } from "@/ui/Loaded";
import { AdjustForm } from "./AdjustForm";
import { BorrowDecisions } from "./BorrowDecisions";
import { OverrideForm } from "./OverrideForm";
import { PaymentActions } from "./PaymentActions";

/** The money of the OrgContext's org, as an operator sees it. */
export function OrgBilling() {
  const can = useCan();
  const open = useOrg().status !== OrgStatus.ARCHIVED;
  const adjust = open && (
    <>
      {can("org.write") && <SetAllowance />}
      {can("balance.adjust") && <DialogButton label="Adjust balance">{(close) => <AdjustForm close={close} />}</DialogButton>}
    </>
  );
  return (
    <Stack gap="lg">
      <Loaded query={useBalance()}>{({ balance }) => balance && <Funds balance={balance} actions={adjust} />}</Loaded>
      <BurnCharts />
      <Loaded query={useBillingStatus()}>
        {({ billingStatus: status }) =>
          status && (
            <Subscription
              status={status}
              more={{
                "Plan without a subscription": status.plan !== status.effectivePlan && status.plan,
                "Dunning calls for": enumWords(EnforcementSchema, status.dunningLevel),
                "Grace before dunning": plural(status.graceDays, "day"),
                "Stripe's customer": status.stripeCustomerId,
                "Stripe's subscription": status.stripeSubscriptionId,
              }}
              actions={
                open &&
                can("enforcement.override") && (
                  <DialogButton label="Override enforcement" button={{ variant: "default" }}>
                    {(close) => <OverrideForm status={status} close={close} />}
                  </DialogButton>
                )
              }
            />
          )
        }
      </Loaded>
      <Records />
    </Stack>
  );
}

function Records() {
  const { takesPayments } = useSession().caller;
  return (
    <Panels
      label="Records"
      of={{
        Ledger: <Ledger />,
        Statements: <Statements />,
        ...(takesPayments && {
          Payments: <PaymentTable rowActions={(payment) => <PaymentActions payment={payment} />} />,
          Refunds: <RefundTable />,
        }),
        Borrowing: <BorrowDecisions />,
      }}
    />
  );
}
