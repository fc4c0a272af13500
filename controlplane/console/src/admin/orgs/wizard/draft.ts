import { isMoney, parseMoney } from "@/format/money";
import { checkAllowance, type AllowanceText } from "../allowance";
import { isHandle } from "../handle";

/** An org as it is typed into the wizard. */
export interface Draft extends AllowanceText {
  displayName: string;
  slug: string;
  contactName: string;
  contactEmail: string;
  plan: string;
  funding: "allowance" | "credit" | "none";
  credit: string;
  creditReason: string;
  paid: boolean;
  ownerEmail: string;
}

export const emptyDraft: Draft = {
  displayName: "",
  slug: "",
  contactName: "",
  contactEmail: "",
  plan: "",
  funding: "none",
  monthly: "",
  cap: "",
  credit: "",
  creditReason: "First credit",
  paid: false,
  ownerEmail: "",
};

/** Says what is wrong with each field of one step. */
export type Check = (draft: Draft, currency: string) => Partial<Record<keyof Draft, string | null>>;

export const checkName: Check = ({ slug }) => ({ slug: isHandle(slug) });

export const checkPlan: Check = ({ plan }) => ({
  plan: plan ? null : "Choose a plan. If there is none, create one under Plans.",
});

export const checkFunding: Check = (draft, currency) => {
  if (draft.funding === "allowance") return checkAllowance(draft, currency);
  if (draft.funding === "none") return {};
  return {
    credit: parseMoney(draft.credit, currency) === 0n ? "Give more than nothing." : isMoney(currency)(draft.credit),
    creditReason: draft.creditReason.trim() ? null : "Say what the credit is for.",
  };
};
