import { Undo2 } from "lucide-react";
import { use, useState, type ReactNode } from "react";
import { usePages } from "@/api/usePages";
import { formatMoney } from "@/format/money";
import { RefundStateSchema, type Refund } from "@/gen/allot/v1/payment_pb";
import { PaymentService } from "@/gen/allot/v1/payment_service_pb";
import { OrgContext } from "@/session/session";
import { Empty } from "@/ui/Empty";
import { EnumFilter } from "@/ui/EnumFilter";
import { Section } from "@/ui/Page";
import { PagedTable } from "@/ui/Table";
import { Money, When } from "@/ui/values";
import { Aside } from "./Aside";
import { orgColumn } from "./orgColumn";
import { outcomeWords, RefundStatus } from "./paymentStates";

/** The refunds of the OrgContext's org, or of all orgs. */
export function RefundTable({ actions }: { actions?: ReactNode }) {
  const org = use(OrgContext);
  const [state, setState] = useState(0);
  const pages = usePages(PaymentService.method.listRefunds, { orgId: org?.id, state }, { refetchInterval: 15_000 });
  return (
    <Section
      title="Refunds"
      about="Soon after a payment, a refund goes back to the payer. Later it is credit in the balance."
      actions={
        <>
          <EnumFilter label="State of refund" all="All states" schema={RefundStateSchema} value={state} onChange={setState} />
          {actions}
        </>
      }
    >
      <PagedTable
        label="Refunds made"
        pages={pages}
        rows={(reply) => reply.refunds}
        rowKey={(refund: Refund) => refund.id}
        columns={[
          { title: "Made", cell: (refund) => <When at={refund.createdAt} /> },
          !org && orgColumn,
          { title: "Outcome", cell: (refund) => outcomeWords(refund.outcome) },
          {
            title: "Reason",
            cell: (refund) => (
              <>
                {refund.reason}
                <Aside>{refund.external && "Made in Stripe's dashboard"}</Aside>
              </>
            ),
          },
          {
            title: "State",
            cell: (refund) => (
              <>
                <RefundStatus state={refund.state} />
                <Aside>{refund.failureReason}</Aside>
              </>
            ),
          },
          {
            title: "Amount",
            kind: "number",
            cell: ({ amountMinor, spentMinor, currency }) => (
              <>
                <Money minor={amountMinor} currency={currency} />
                <Aside>{spentMinor > 0n && `${formatMoney(spentMinor, currency)} of it was spent`}</Aside>
              </>
            ),
          },
        ]}
        empty={
          <Empty icon={Undo2} title={state ? "No refund matches" : "No refunds"}>
            {state ? "Try another state." : "An operator can refund a top-up or an invoice."}
          </Empty>
        }
      />
    </Section>
  );
}
