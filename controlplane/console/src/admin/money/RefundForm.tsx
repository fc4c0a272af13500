import { timestampMs } from "@bufbuild/protobuf/wkt";
import { Button, Stack, Text, TextInput } from "@mantine/core";
import { useForm } from "@mantine/form";
import { useState } from "react";
import { useAction } from "@/api/useAction";
import { outcomeWords, RefundStatus } from "@/billing/paymentStates";
import { usePolicyValue } from "@/billing/usePolicyValue";
import { plural } from "@/format/amount";
import { isMoney, parseMoney } from "@/format/money";
import { PaymentKind, PaymentState, type Payment } from "@/gen/allot/v1/payment_pb";
import { PaymentService, type CreateRefundResponse } from "@/gen/allot/v1/payment_service_pb";
import { Facts } from "@/ui/Facts";
import { Form } from "@/ui/Form";
import { MoneyInput } from "@/ui/inputs";
import { Notice } from "@/ui/Notice";
import { Money, Name, When } from "@/ui/values";

/** A session that starts a subscription has no money of its own: that is its first invoice's. */
export const holdsMoney = ({ state, kind }: Payment) => state === PaymentState.PAID && kind !== PaymentKind.SUBSCRIPTION;

/** Says where the money will go, and afterwards where it went. */
export function RefundForm({ payment, close }: { payment: Payment; close: () => void }) {
  const { currency } = payment;
  const limit = usePolicyValue(payment.orgId, "billing.refund_limit");
  const form = useForm({
    initialValues: { amountMinor: "", reason: "" },
    validate: { amountMinor: isMoney(currency, { optional: true }) },
  });
  const action = useAction(PaymentService.method.createRefund, { form });
  if (action.data) return <Outcome reply={action.data} close={close} />;
  return (
    <Form
      action={action}
      submit="Refund payment"
      danger
      onCancel={close}
      onSubmit={form.onSubmit(({ amountMinor, reason }) =>
        action.mutate({ paymentId: payment.id, amountMinor: parseMoney(amountMinor, currency), currency, reason }),
      )}
    >
      <Text size="sm">
        <Name id={payment.orgId} /> paid <Money minor={payment.amountMinor} /> on <When at={payment.paidAt} dayOnly />, of which{" "}
        <Money minor={payment.refundedMinor} /> is refunded.
      </Text>
      <Forecast payment={payment} />
      <MoneyInput
        label="Amount"
        description={`Leave it empty for the most that is allowed${limit === "unspent" ? ": what is unspent of it. An invoice counts as spent" : ""}.`}
        data-autofocus
        {...form.getInputProps("amountMinor")}
      />
      <TextInput
        label="Reason"
        description="The org sees it in its ledger."
        required
        maxLength={1000}
        {...form.getInputProps("reason")}
      />
    </Form>
  );
}

function Forecast({ payment }: { payment: Payment }) {
  const [now] = useState(Date.now);
  const days = usePolicyValue(payment.orgId, "allocation.refund_window_days");
  if (days === undefined || !payment.paidAt) return null;
  const window = `the refund window of ${plural(Number(days), "day")}`;
  return now < timestampMs(payment.paidAt) + Number(days) * 86_400_000 ? (
    <Notice tone="warn" title="It goes back to the payer.">
      The payment is within {window}. What is unspent leaves the balance; if no funds remain, the org's allocations are released.
      This can't be undone.
    </Notice>
  ) : (
    <Notice tone="busy" title="It becomes credit in the balance.">
      The payment is past {window}, so the payer gets no money back.
    </Notice>
  );
}

function Outcome({ reply: { refund, balance }, close }: { reply: CreateRefundResponse; close: () => void }) {
  if (!refund) return null;
  return (
    <Stack>
      <Notice tone="good" title={`${outcomeWords(refund.outcome)}:`}>
        <Money minor={refund.amountMinor} />
      </Notice>
      <Facts
        of={{
          State: <RefundStatus state={refund.state} />,
          "From unspent funds": <Money minor={refund.unspentMinor} />,
          "From revenue, as it was spent": <Money minor={refund.spentMinor} />,
          "The org now has available": balance && <Money minor={balance.availableMinor} />,
        }}
      />
      <Button ml="auto" autoFocus onClick={close}>
        Done
      </Button>
    </Stack>
  );
}
