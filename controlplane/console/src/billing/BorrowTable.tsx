import { HandCoins } from "lucide-react";
import { use, useState, type ReactNode } from "react";
import { usePages } from "@/api/usePages";
import { plural } from "@/format/amount";
import { enumWords } from "@/format/words";
import { BorrowState, BorrowStateSchema, type BorrowRequest } from "@/gen/allot/v1/borrow_request_pb";
import { BorrowService } from "@/gen/allot/v1/borrow_service_pb";
import { OrgContext } from "@/session/session";
import { Empty } from "@/ui/Empty";
import { EnumFilter } from "@/ui/EnumFilter";
import { Section } from "@/ui/Page";
import { Status } from "@/ui/Status";
import { PagedTable } from "@/ui/Table";
import type { Tone } from "@/ui/tone";
import { Money, Name, When } from "@/ui/values";
import { Aside } from "./Aside";
import { orgColumn } from "./orgColumn";

const tones: Partial<Record<BorrowState, Tone>> = {
  [BorrowState.PENDING]: "busy",
  [BorrowState.APPROVED]: "good",
  [BorrowState.REJECTED]: "bad",
};

interface Props {
  actions?: ReactNode;
  /** The buttons of a request that is pending. */
  whilePending: ((request: BorrowRequest) => ReactNode) | false;
  /** The state that is shown at first. All, unless given. */
  initially?: BorrowState;
}

/** The borrow requests of the OrgContext's org, or of all orgs. */
export function BorrowTable({ actions, whilePending, initially = BorrowState.UNSPECIFIED }: Props) {
  const org = use(OrgContext);
  const [state, setState] = useState<number>(initially);
  const pages = usePages(BorrowService.method.listBorrowRequests, { orgId: org?.id, state }, { refetchInterval: 30_000 });
  return (
    <Section
      title="Requests"
      actions={
        <>
          <EnumFilter label="State of request" all="All states" schema={BorrowStateSchema} value={state} onChange={setState} />
          {actions}
        </>
      }
    >
      <PagedTable
        label="Borrow requests"
        pages={pages}
        rows={(reply) => reply.borrowRequests}
        rowKey={(request: BorrowRequest) => request.id}
        columns={[
          {
            title: "Asked",
            cell: (request) => (
              <>
                <When at={request.createdAt} />
                <Aside>
                  <Name id={request.requestedBy} />
                </Aside>
              </>
            ),
          },
          !org && orgColumn,
          { title: "Reason", cell: (request) => request.reason },
          {
            title: "State",
            cell: (request) => (
              <>
                <Status tone={tones[request.state] ?? "plain"}>{enumWords(BorrowStateSchema, request.state)}</Status>
                <Aside>{request.decisionReason}</Aside>
              </>
            ),
          },
          {
            title: "Amount",
            kind: "number",
            cell: (request) => (
              <>
                <Money minor={request.amountMinor} currency={request.currency} />
                <Aside>{plural(request.months, "month")}</Aside>
              </>
            ),
          },
          whilePending && {
            title: "Actions",
            kind: "actions",
            cell: (request) => request.state === BorrowState.PENDING && whilePending(request),
          },
        ]}
        empty={
          <Empty
            icon={HandCoins}
            title={state ? `No request is ${enumWords(BorrowStateSchema, state).toLowerCase()}` : "No requests"}
          >
            The owner of an org with an allowance can ask for months of it ahead.
          </Empty>
        }
      />
    </Section>
  );
}
