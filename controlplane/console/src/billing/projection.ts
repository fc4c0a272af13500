import { timestampMs } from "@bufbuild/protobuf/wkt";
import type { Balance } from "@/gen/allot/v1/ledger_pb";

const hourMs = 3_600_000;
const steps = 96;

/**
 * Where the funds go at the present cost, as points for a chart. It ends at the server's cut-off, or just before
 * the allowance after the next, of which a balance says nothing. `capMinor` is the most allowance that the org may hold.
 */
export function projectFunds(balance: Balance, capMinor: bigint | undefined, nowMs: number) {
  const cutoffMs = balance.cutoffAt && timestampMs(balance.cutoffAt);
  const grantMs = balance.nextAllowanceAt ? timestampMs(balance.nextAllowanceAt) : Infinity;
  const endMs = Math.min(cutoffMs ?? nowMs + 60 * 24 * hourMs, monthAfter(grantMs));
  const spentBy = (ms: number) => (Number(balance.burnPerHourMinor) * (ms - nowMs)) / hourMs;

  const unposted = Number(balance.amountMinor - balance.heldMinor - balance.availableMinor);
  const unused = Math.max(0, Number(balance.allowanceMinor) - unposted - spentBy(grantMs));
  const grant = Math.min(Number(balance.nextAllowanceMinor), Number(capMinor ?? Infinity) - unused);

  const reachesCutoff = endMs === cutoffMs;
  const points = Array.from({ length: steps + 1 }, (_, step) => {
    const ms = nowMs + ((endMs - nowMs) * step) / steps;
    const funds = Number(balance.availableMinor) - spentBy(ms) + (ms >= grantMs ? grant : 0);
    return { at: new Date(ms), funds: reachesCutoff && step === steps ? 0 : Math.max(0, Math.round(funds)) };
  });
  return { points: endMs > nowMs ? points : [], cutoff: reachesCutoff ? new Date(endMs) : undefined };
}

function monthAfter(ms: number) {
  if (ms === Infinity) return ms;
  const date = new Date(ms);
  return Date.UTC(date.getUTCFullYear(), date.getUTCMonth() + 1);
}
