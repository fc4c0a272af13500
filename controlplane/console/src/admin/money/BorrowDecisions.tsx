import { useQuery } from "@connectrpc/connect-query";
import { Text, TextInput } from "@mantine/core";
import { useForm } from "@mantine/form";
import { useAction } from "@/api/useAction";
import { BorrowTable } from "@/billing/BorrowTable";
import { formatMoney } from "@/format/money";
import { BillingService } from "@/gen/allot/v1/billing_service_pb";
import type { BorrowRequest, BorrowState } from "@/gen/allot/v1/borrow_request_pb";
import { BorrowService } from "@/gen/allot/v1/borrow_service_pb";
import { useCan } from "@/session/session";
import { DialogButton } from "@/ui/Dialog";
import { Form } from "@/ui/Form";
import { Loaded } from "@/ui/Loaded";
import { Money, Name } from "@/ui/values";

/** Borrow requests, with the buttons that decide them. */
export function BorrowDecisions({ initially }: { initially?: BorrowState }) {
  const can = useCan();
  const buttons = (request: BorrowRequest) =>
    ["Approve", "Reject"].map((label) => (
      <DialogButton
        key={label}
        inRow
        label={label}
        title={`${label} the request for ${formatMoney(request.amountMinor, request.currency)}`}
      >
        {(close) => <Decision request={request} approve={label === "Approve"} close={close} />}
      </DialogButton>
    ));
  return <BorrowTable initially={initially} whilePending={can("borrow.decide") && buttons} />;
}

function Decision({ request, approve, close }: { request: BorrowRequest; approve: boolean; close: () => void }) {
  const funds = useQuery(BillingService.method.getBalance, { orgId: request.orgId });
  const form = useForm({ initialValues: { reason: "" } });
  const approval = useAction(BorrowService.method.approveBorrowRequest, {
    form,
    done: "The org has the money.",
    onSuccess: close,
  });
  const rejection = useAction(BorrowService.method.rejectBorrowRequest, {
    form,
    done: "The request is rejected.",
    onSuccess: close,
  });
  const action = approve ? approval : rejection;
  return (
    <Form
      action={action}
      submit={approve ? "Approve request" : "Reject request"}
      danger={!approve}
      onCancel={close}
      onSubmit={form.onSubmit(({ reason }) => action.mutate({ id: request.id, reason }))}
    >
      <Loaded query={funds} rows={1}>
        {({ balance }) =>
          balance && (
            <Text size="sm">
              <Name id={request.orgId} /> has <Money minor={balance.availableMinor} /> available, and owes{" "}
              <Money minor={balance.owedMinor} />.{" "}
              {approve ? "It gets the money at once, and its later allowances repay it." : "It gets nothing, and can ask again."}
            </Text>
          )
        }
      </Loaded>
      <TextInput
        label="Reason"
        description="The org reads it."
        required={!approve}
        maxLength={1000}
        data-autofocus
        {...form.getInputProps("reason")}
      />
    </Form>
  );
}
