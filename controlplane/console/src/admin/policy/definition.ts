import { formatCount } from "@/format/amount";
import type { PolicyKeyDefinition } from "@/gen/allot/v1/policy_key_pb";

/** The values that a key takes, as in "1 to 3,600". */
export function boundsOf({ type, min, max, choices }: PolicyKeyDefinition): string {
  if (type === "boolean") return "true or false";
  if (type === "choice") return new Intl.ListFormat("en", { type: "disjunction" }).format(choices);
  if (type === "plan") return "a plan's code";
  if (min === undefined) return max === undefined ? "any whole number" : `at most ${formatCount(max)}`;
  return max === undefined ? `at least ${formatCount(min)}` : `${formatCount(min)} to ${formatCount(max)}`;
}

/** Why a key can't have this value, or null if it can. */
export function faultOf(definition: PolicyKeyDefinition, value: string): string | null {
  const { type, min, max } = definition;
  if (type !== "integer") return null;
  if (!/^-?\d+$/.test(value)) return "Give a whole number, in digits alone.";
  const n = BigInt(value);
  return n < (min ?? n) || n > (max ?? n) ? `It must be ${boundsOf(definition)}.` : null;
}
