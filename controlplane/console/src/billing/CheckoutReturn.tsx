import { useQuery } from "@connectrpc/connect-query";
import { Button } from "@mantine/core";
import { useQueryClient } from "@tanstack/react-query";
import { useEffect, useState } from "react";
import { formatMoney } from "@/format/money";
import { PaymentKind, PaymentState, type Payment } from "@/gen/allot/v1/payment_pb";
import { PaymentService } from "@/gen/allot/v1/payment_service_pb";
import { useOrg } from "@/session/session";
import { ErrorNotice, Notice } from "@/ui/Notice";
import type { Tone } from "@/ui/tone";
import { awaitedCheckout, forgetCheckout } from "./stripe";

const isSettled = (payment?: Payment) =>
  payment !== undefined && ![PaymentState.OPEN, PaymentState.PROCESSING].includes(payment.state);

/** Follows the payment that this tab went to Stripe for. Only the server's word makes it paid. */
export function CheckoutReturn() {
  const orgId = useOrg().id;
  const cache = useQueryClient();
  const [id, setId] = useState(() => awaitedCheckout(orgId) ?? "");
  const { data, error, refetch } = useQuery(
    PaymentService.method.getPayment,
    { id },
    {
      enabled: id !== "",
      // A card's news comes within seconds, and a bank's in days.
      refetchInterval: ({ state }) =>
        !isSettled(state.data?.payment) && (state.dataUpdateCount + state.errorUpdateCount < 30 ? 1_000 : 15_000),
    },
  );
  const settled = isSettled(data?.payment);
  useEffect(() => {
    if (!settled) return;
    forgetCheckout(orgId);
    void cache.invalidateQueries();
  }, [settled, orgId, cache]);

  if (!data?.payment) return <ErrorNotice error={error} retry={refetch} />;
  const [tone, title, text] = newsOf(data.payment);
  const dismiss = () => {
    forgetCheckout(orgId);
    setId("");
  };
  return (
    <Notice
      tone={tone}
      title={title}
      action={
        <Button size="xs" variant="default" onClick={dismiss}>
          Dismiss
        </Button>
      }
    >
      {text}
    </Notice>
  );
}

function newsOf({ state, stateDetail, kind, amountMinor, currency }: Payment): [Tone, string, string] {
  const amount = formatMoney(amountMinor, currency);
  switch (state) {
    case PaymentState.PAID:
      return [
        "good",
        "Payment received.",
        kind === PaymentKind.TOP_UP ? `${amount} was added to the balance.` : "The subscription has started.",
      ];
    case PaymentState.PROCESSING:
      return ["busy", "Payment pending.", `Your bank has yet to send ${amount}, which can take days. It counts once it arrives.`];
    case PaymentState.FAILED:
      return ["bad", "The payment failed.", `Try again, or pay another way. ${stateDetail}`];
    case PaymentState.EXPIRED:
      return ["plain", "The payment page expired.", "Nothing was charged. Start again when you are ready."];
    case PaymentState.MISMATCH:
      return [
        "bad",
        "The payment was not credited.",
        "Stripe's record differs from Allot's. The operators have been told; ask them before you pay again.",
      ];
    default:
      return [
        "busy",
        "Payment pending.",
        `${amount} counts once Stripe confirms it. If you left without paying, nothing is charged.`,
      ];
  }
}
