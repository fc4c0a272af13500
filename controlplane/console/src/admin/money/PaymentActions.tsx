import { Button } from "@mantine/core";
import { notifications } from "@mantine/notifications";
import { useAction } from "@/api/useAction";
import { formatMoney } from "@/format/money";
import { enumWords } from "@/format/words";
import { PaymentStateSchema, type Payment } from "@/gen/allot/v1/payment_pb";
import { PaymentService } from "@/gen/allot/v1/payment_service_pb";
import { useCan } from "@/session/session";
import { DialogButton } from "@/ui/Dialog";
import { holdsMoney, RefundForm } from "./RefundForm";

export function PaymentActions({ payment }: { payment: Payment }) {
  const can = useCan();
  const which = `the ${formatMoney(payment.amountMinor, payment.currency)} payment`;
  const reconcile = useAction(PaymentService.method.reconcilePayment, {
    toastErrors: true,
    onSuccess: (reply) =>
      notifications.show({
        color: "teal",
        message: `Read back from Stripe. Its state is ${enumWords(PaymentStateSchema, reply.payment?.state ?? 0).toLowerCase()}.`,
      }),
  });
  return (
    <>
      {can("payment.refund") && holdsMoney(payment) && (
        // It stays when nothing is left to refund, since its dialog shows the outcome of the refund that took the last.
        <DialogButton
          inRow
          label="Refund"
          title={`Refund ${which}`}
          button={{ disabled: payment.refundedMinor >= payment.amountMinor }}
        >
          {(close) => <RefundForm payment={payment} close={close} />}
        </DialogButton>
      )}
      {can("payment.reconcile") && (
        <Button
          size="compact-sm"
          variant="default"
          aria-label={`Reconcile ${which}`}
          title="Read it back from Stripe now"
          loading={reconcile.isPending}
          onClick={() => reconcile.mutate({ id: payment.id })}
        >
          Reconcile
        </Button>
      )}
    </>
  );
}
