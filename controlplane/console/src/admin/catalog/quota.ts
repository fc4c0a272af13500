import { formatCount } from "@/format/amount";
import { isWhole, parseInt32, parseWhole } from "@/format/whole";
import type { Quota } from "@/gen/allot/v1/plan_pb";

export const defaultHardPercent = 120;

/** A quota as a form holds it: a plan's, or an org's override. */
export const quotaDraft = (meter: string, quota?: Quota) => ({
  meter,
  limit: quota ? formatCount(quota.limit) : "",
  hardPercent: String(quota?.hardPercent ?? defaultHardPercent),
  soft: quota?.soft ?? false,
});

export const quotaChecks = {
  limit: (text: string) => ((parseWhole(text) ?? Infinity) < 2n ** 63n ? null : "Give a whole number, such as 1,000,000."),
  hardPercent: isWhole(100, 10_000, { optional: true }),
};

export const readQuota = ({ limit, soft, hardPercent }: ReturnType<typeof quotaDraft>) => ({
  limit: parseWhole(limit),
  soft,
  hardPercent: soft ? undefined : parseInt32(hardPercent),
});
