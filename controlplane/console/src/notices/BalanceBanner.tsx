import { useMatch } from "react-router";
import { useBalance } from "@/billing/useBalance";
import { BalanceState } from "@/gen/allot/v1/ledger_pb";
import { orgPath, useCan, useOrg, useSession } from "@/session/session";
import { Notice } from "@/ui/Notice";
import { Money, When } from "@/ui/values";
import { Step } from "./Step";

/** Says that the org's money is low, about to run out, or gone. */
export function BalanceBanner() {
  const org = useOrg();
  const can = useCan();
  const { caller } = useSession();
  const billing = orgPath(org, "billing");
  const atBilling = useMatch(billing) !== null;
  const balance = useBalance().data?.balance;
  // That page tells all of this itself.
  if (!balance || atBilling) return null;

  const step = <Step to={billing}>{caller.takesPayments && can("payment.create") ? "Add funds" : "See billing"}</Step>;
  const left = <Money minor={balance.availableMinor} currency={balance.currency} />;
  const cutOff = balance.cutoffAt && (
    <>
      It runs out on <When at={balance.cutoffAt} />, and all allocations are then released.
    </>
  );
  switch (balance.state) {
    case BalanceState.LOW_BALANCE:
      return (
        <Notice tone="warn" title="The balance is low." action={step}>
          {left} is left. {cutOff}
        </Notice>
      );
    case BalanceState.AUTO_RELEASE_PENDING:
      return (
        <Notice tone="bad" title="The cut-off is near." action={step}>
          {left} is left. {cutOff}
        </Notice>
      );
    case BalanceState.DEPLETED:
      return (
        <Notice tone="warn" title="This org has no funds." action={step}>
          Nothing that costs money can start until it has some.
        </Notice>
      );
    default:
      return null;
  }
}
