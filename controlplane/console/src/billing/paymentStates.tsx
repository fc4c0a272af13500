import { enumWords, words } from "@/format/words";
import {
  PaymentKind,
  PaymentKindSchema,
  PaymentState,
  PaymentStateSchema,
  RefundState,
  RefundStateSchema,
} from "@/gen/allot/v1/payment_pb";
import { Status } from "@/ui/Status";
import type { Tone } from "@/ui/tone";

const paymentTones: Partial<Record<PaymentState, Tone>> = {
  [PaymentState.OPEN]: "busy",
  [PaymentState.PROCESSING]: "busy",
  [PaymentState.PAID]: "good",
  [PaymentState.FAILED]: "bad",
  [PaymentState.MISMATCH]: "bad",
};

const refundTones: Partial<Record<RefundState, Tone>> = {
  [RefundState.PENDING]: "busy",
  [RefundState.SUCCEEDED]: "good",
  [RefundState.FAILED]: "bad",
};

const outcomes: Record<string, string> = { provider_refund: "Back to the payer", internal_credit: "Credit in the balance" };

export const outcomeWords = (outcome: string) => outcomes[outcome] ?? words(outcome);

export const paymentKindWords = (kind: PaymentKind) =>
  kind === PaymentKind.TOP_UP ? "Top-up" : enumWords(PaymentKindSchema, kind);

export function PaymentStatus({ state }: { state: PaymentState }) {
  return <Status tone={paymentTones[state] ?? "plain"}>{enumWords(PaymentStateSchema, state)}</Status>;
}

export function RefundStatus({ state }: { state: RefundState }) {
  return <Status tone={refundTones[state] ?? "plain"}>{enumWords(RefundStateSchema, state)}</Status>;
}
