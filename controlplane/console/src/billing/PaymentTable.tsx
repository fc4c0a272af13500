import { CreditCard } from "lucide-react";
import { use, useState, type ReactNode } from "react";
import { usePages } from "@/api/usePages";
import { formatMoney } from "@/format/money";
import { PaymentKindSchema, PaymentStateSchema, type Payment } from "@/gen/allot/v1/payment_pb";
import { PaymentService } from "@/gen/allot/v1/payment_service_pb";
import { OrgContext } from "@/session/session";
import { DialogButton } from "@/ui/Dialog";
import { Empty } from "@/ui/Empty";
import { EnumFilter } from "@/ui/EnumFilter";
import { Section } from "@/ui/Page";
import { PagedTable } from "@/ui/Table";
import { Money, When } from "@/ui/values";
import { Aside } from "./Aside";
import { orgColumn } from "./orgColumn";
import { PaymentDetail } from "./PaymentDetail";
import { paymentKindWords, PaymentStatus } from "./paymentStates";

/** The payments of the OrgContext's org, or of all orgs. */
export function PaymentTable({ rowActions }: { rowActions?: (payment: Payment) => ReactNode }) {
  const org = use(OrgContext);
  const [state, setState] = useState(0);
  const [kind, setKind] = useState(0);
  const pages = usePages(PaymentService.method.listPayments, { orgId: org?.id, state, kind }, { refetchInterval: 15_000 });
  return (
    <Section
      title="Payments"
      about="Each Checkout session, and each invoice of a subscription."
      actions={
        <>
          <EnumFilter label="Kind of payment" all="All kinds" schema={PaymentKindSchema} value={kind} onChange={setKind} />
          <EnumFilter label="State of payment" all="All states" schema={PaymentStateSchema} value={state} onChange={setState} />
        </>
      }
    >
      <PagedTable
        label="Sessions and invoices"
        pages={pages}
        rows={(reply) => reply.payments}
        rowKey={(payment: Payment) => payment.id}
        columns={[
          { title: "Started", cell: (payment) => <When at={payment.createdAt} /> },
          !org && orgColumn,
          { title: "Kind", cell: (payment) => paymentKindWords(payment.kind) },
          {
            title: "State",
            cell: (payment) => (
              <>
                <PaymentStatus state={payment.state} />
                <Aside>{payment.stateDetail}</Aside>
              </>
            ),
          },
          {
            title: "Amount",
            kind: "number",
            cell: ({ amountMinor, refundedMinor, disputedMinor, currency }) => (
              <>
                <Money minor={amountMinor} currency={currency} />
                <Aside>{refundedMinor > 0n && `${formatMoney(refundedMinor, currency)} refunded`}</Aside>
                <Aside>{disputedMinor > 0n && `${formatMoney(disputedMinor, currency)} disputed`}</Aside>
              </>
            ),
          },
          {
            title: "Actions",
            kind: "actions",
            cell: (payment) => (
              <>
                {rowActions?.(payment)}
                <DialogButton
                  inRow
                  label="Details"
                  title={`Details of the ${formatMoney(payment.amountMinor, payment.currency)} payment`}
                  size="lg"
                >
                  {() => <PaymentDetail id={payment.id} />}
                </DialogButton>
              </>
            ),
          },
        ]}
        empty={
          <Empty icon={CreditCard} title={state || kind ? "No payment matches" : "No payments yet"}>
            {state || kind ? "Try another kind or state." : "A top-up or a subscription shows here as soon as it is started."}
          </Empty>
        }
      />
    </Section>
  );
}
