import { useQuery } from "@connectrpc/connect-query";
import { Stack } from "@mantine/core";
import { enumWords, words } from "@/format/words";
import { DisputeStateSchema } from "@/gen/allot/v1/payment_pb";
import { PaymentService } from "@/gen/allot/v1/payment_service_pb";
import { Facts } from "@/ui/Facts";
import { Loaded } from "@/ui/Loaded";
import { Table } from "@/ui/Table";
import { Money, When } from "@/ui/values";
import { outcomeWords, paymentKindWords, PaymentStatus, RefundStatus } from "./paymentStates";

export function PaymentDetail({ id }: { id: string }) {
  return (
    <Loaded query={useQuery(PaymentService.method.getPayment, { id })}>
      {({ payment, refunds, disputes }) =>
        payment && (
          <Stack>
            <Facts
              of={{
                Kind: paymentKindWords(payment.kind),
                State: <PaymentStatus state={payment.state} />,
                Why: payment.stateDetail,
                Started: <When at={payment.createdAt} />,
                Paid: payment.paidAt && <When at={payment.paidAt} />,
                ID: payment.id,
                "Stripe's ID": payment.stripeId,
                "Stripe's payment intent": payment.stripePaymentIntentId,
              }}
            />
            <Table
              label="Its refunds"
              rows={refunds}
              rowKey={(refund) => refund.id}
              columns={[
                { title: "Refunded", cell: (refund) => <When at={refund.createdAt} /> },
                { title: "Outcome", cell: (refund) => outcomeWords(refund.outcome) },
                { title: "State", cell: (refund) => <RefundStatus state={refund.state} /> },
                { title: "Amount", kind: "number", cell: (refund) => <Money minor={refund.amountMinor} /> },
              ]}
              empty={null}
            />
            <Table
              label="Its disputes"
              rows={disputes}
              rowKey={(dispute) => dispute.id}
              columns={[
                { title: "Disputed", cell: (dispute) => <When at={dispute.createdAt} /> },
                { title: "Claim", cell: (dispute) => words(dispute.reason) },
                { title: "State", cell: (dispute) => enumWords(DisputeStateSchema, dispute.state) },
                { title: "Amount", kind: "number", cell: (dispute) => <Money minor={dispute.amountMinor} /> },
              ]}
              empty={null}
            />
          </Stack>
        )
      }
    </Loaded>
  );
}
