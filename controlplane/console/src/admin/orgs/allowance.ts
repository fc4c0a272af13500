import { formatMoney, isMoney, parseMoney } from "@/format/money";
import type { Allowance } from "@/gen/allot/v1/org_pb";

/** An allowance as it is typed. */
export interface AllowanceText {
  monthly: string;
  cap: string;
}

type Amounts = Pick<Allowance, "monthlyMinor" | "maxBalanceMinor">;

export const readAllowance = ({ monthly, cap }: AllowanceText, currency: string): Amounts => ({
  monthlyMinor: parseMoney(monthly, currency) ?? 0n,
  maxBalanceMinor: parseMoney(cap, currency),
});

/** What is wrong with each field. */
export function checkAllowance(text: AllowanceText, currency: string) {
  const { monthlyMinor, maxBalanceMinor = monthlyMinor } = readAllowance(text, currency);
  const low = maxBalanceMinor < monthlyMinor ? "This is below a month's allowance. Raise it, or leave it empty." : null;
  return { monthly: isMoney(currency)(text.monthly), cap: isMoney(currency, { optional: true })(text.cap) ?? low };
}

export function describeAllowance({ monthlyMinor, maxBalanceMinor }: Amounts, currency: string): string {
  const cap = maxBalanceMinor === undefined ? "with no cap" : `capped at ${formatMoney(maxBalanceMinor, currency)}`;
  return `${formatMoney(monthlyMinor, currency)} a month, ${cap}`;
}
