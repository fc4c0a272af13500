import { timestampDate } from "@bufbuild/protobuf/wkt";
import { useQuery } from "@connectrpc/connect-query";
import { NativeSelect, Stack, Text } from "@mantine/core";
import { useState } from "react";
import { OrgPicker } from "@/admin/orgs/OrgPicker";
import { paymentKindWords } from "@/billing/paymentStates";
import { formatMoney } from "@/format/money";
import { formatTime } from "@/format/time";
import { PaymentState, type Payment } from "@/gen/allot/v1/payment_pb";
import { PaymentService } from "@/gen/allot/v1/payment_service_pb";
import { Loaded } from "@/ui/Loaded";
import { holdsMoney, RefundForm } from "./RefundForm";

/** Finds a payment by its org, and refunds it. */
export function NewRefund({ close }: { close: () => void }) {
  const [orgId, setOrgId] = useState<string | null>(null);
  return (
    <Stack>
      <OrgPicker label="Org" value={orgId} onChange={setOrgId} data-autofocus />
      {orgId && <PaymentChoice key={orgId} orgId={orgId} close={close} />}
    </Stack>
  );
}

const describe = ({ kind, amountMinor, currency, paidAt }: Payment) =>
  [paymentKindWords(kind), formatMoney(amountMinor, currency), paidAt && formatTime(timestampDate(paidAt))].join(" · ");

function PaymentChoice({ orgId, close }: { orgId: string; close: () => void }) {
  const [id, setId] = useState("");
  return (
    <Loaded query={useQuery(PaymentService.method.listPayments, { orgId, state: PaymentState.PAID, pageSize: 1000 })}>
      {(reply) => {
        const payments = reply.payments.filter(holdsMoney);
        const payment = payments.find((candidate) => candidate.id === id);
        if (payments.length === 0)
          return <Text size="sm">This org has paid nothing through Stripe. To give it money, make an adjustment.</Text>;
        return (
          <>
            <NativeSelect
              label="Payment"
              value={id}
              onChange={(event) => setId(event.target.value)}
              data={[
                { value: "", label: "Choose one" },
                ...payments.map((choice) => ({ value: choice.id, label: describe(choice) })),
              ]}
            />
            {payment && <RefundForm key={id} payment={payment} close={close} />}
          </>
        );
      }}
    </Loaded>
  );
}
