import { BalanceState } from "@/gen/allot/v1/ledger_pb";
import { Status } from "@/ui/Status";
import type { Tone } from "@/ui/tone";
import { useBalance } from "./useBalance";

const looks: Partial<Record<BalanceState, [Tone, string]>> = {
  [BalanceState.HEALTHY]: ["good", "Funded"],
  [BalanceState.LOW_BALANCE]: ["warn", "Low balance"],
  [BalanceState.AUTO_RELEASE_PENDING]: ["bad", "Cut-off is near"],
  [BalanceState.DEPLETED]: ["warn", "No funds"],
};

/** How near the org's money is to its end. It needs balance.read. */
export function BalanceStatus() {
  const look = looks[useBalance().data?.balance?.state ?? BalanceState.UNSPECIFIED];
  return look && <Status tone={look[0]}>{look[1]}</Status>;
}
