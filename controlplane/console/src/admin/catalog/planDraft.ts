import { isMoney, parseMoney, toDecimal } from "@/format/money";
import { isWhole, parseInt32 } from "@/format/whole";
import type { Plan } from "@/gen/allot/v1/plan_pb";
import { quotaChecks, quotaDraft, readQuota } from "./quota";

/** A plan as its form holds it. */
export const draftOf = (plan: Plan | undefined, currency: string) => ({
  code: plan?.code ?? "",
  displayName: plan?.displayName ?? "",
  maxUsers: String(plan?.maxUsers ?? ""),
  maxProjects: String(plan?.maxProjects ?? ""),
  retentionDays: String(plan?.retentionDays ?? ""),
  modules: plan?.modules.join(", ") ?? "",
  apiAccess: plan?.apiAccess ?? true,
  priceMinor: plan?.priceMinor === undefined ? "" : toDecimal(plan.priceMinor, currency),
  stripePriceId: plan?.stripePriceId ?? "",
  quotas: Object.entries(plan?.quotas ?? {}).map(([meter, quota]) => quotaDraft(meter, quota)),
});

export type PlanDraft = ReturnType<typeof draftOf>;

export const checksOf = (currency: string) => ({
  maxUsers: isWhole(0, 1e9, { optional: true }),
  maxProjects: isWhole(0, 1e9, { optional: true }),
  retentionDays: isWhole(1, 36_500, { optional: true }),
  priceMinor: isMoney(currency, { optional: true }),
  quotas: quotaChecks,
});

/** A draft as the API takes it. */
export const fieldsOf = (draft: PlanDraft, currency: string) => ({
  code: draft.code.trim(),
  displayName: draft.displayName.trim(),
  maxUsers: parseInt32(draft.maxUsers),
  maxProjects: parseInt32(draft.maxProjects),
  retentionDays: parseInt32(draft.retentionDays),
  modules: draft.modules.split(/[\s,]+/).filter((module) => module !== ""),
  apiAccess: draft.apiAccess,
  priceMinor: parseMoney(draft.priceMinor, currency),
  stripePriceId: draft.stripePriceId.trim(),
  quotas: Object.fromEntries(draft.quotas.map((quota) => [quota.meter, readQuota(quota)])),
});
