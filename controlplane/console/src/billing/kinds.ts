import { words } from "@/format/words";

/** The ledger's kinds of transfer, in words. */
export const kinds: Record<string, string> = {
  rent: "Rent",
  usage: "Usage",
  top_up: "Top-up",
  subscription: "Subscription",
  credit: "Credit",
  debit: "Debit",
  allowance: "Allowance",
  allowance_cap: "Allowance over the cap",
  borrowing: "Borrowing",
  repayment: "Repayment",
  refund: "Refund",
  refund_credit: "Refund as credit",
  refund_reversal: "Refund reversed",
  dispute: "Dispute",
  dispute_reversal: "Dispute won",
  forfeit: "Forfeit",
};

export const kindWords = (kind: string) => kinds[kind] ?? words(kind);
