import { NativeSelect, Text, TextInput } from "@mantine/core";
import { useForm } from "@mantine/form";
import { useAction } from "@/api/useAction";
import { plural } from "@/format/amount";
import { formatMoney } from "@/format/money";
import { BorrowService } from "@/gen/allot/v1/borrow_service_pb";
import { useCan, useOrg } from "@/session/session";
import { ConfirmButton } from "@/ui/Confirm";
import { DialogButton } from "@/ui/Dialog";
import { Stat, Stats } from "@/ui/Facts";
import { Form } from "@/ui/Form";
import { Loaded } from "@/ui/Loaded";
import { Money, When } from "@/ui/values";
import { BorrowTable } from "./BorrowTable";
import { useBalance } from "./useBalance";
import { usePolicyValue } from "./usePolicyValue";

export function Borrowing() {
  const org = useOrg();
  const mayAsk = useCan()("borrow.request");
  const limit = usePolicyValue(org.id, "billing.max_borrow_months");
  const maxMonths = Number(limit ?? 12);
  return (
    <>
      <Loaded query={useBalance()} rows={2}>
        {({ balance }) =>
          balance && (
            <Stats>
              <Stat label="Monthly allowance" value={<Money minor={org.allowance?.monthlyMinor ?? 0n} />}>
                {limit && (maxMonths > 0 ? `Up to ${plural(maxMonths, "month")} can be borrowed` : "This org can't borrow")}
              </Stat>
              <Stat label="Owed" value={<Money minor={balance.owedMinor} />}>
                Later allowances repay it first
              </Stat>
              <Stat label="Next allowance" value={<Money minor={balance.nextAllowanceMinor} />}>
                <When at={balance.nextAllowanceAt} otherwise="None is due" />
              </Stat>
            </Stats>
          )
        }
      </Loaded>
      <BorrowTable
        actions={
          mayAsk &&
          maxMonths > 0 && (
            <DialogButton label="Ask to borrow">{(close) => <BorrowForm maxMonths={maxMonths} close={close} />}</DialogButton>
          )
        }
        whilePending={
          mayAsk &&
          (({ id, amountMinor, currency }) => (
            <ConfirmButton
              inRow
              label="Withdraw"
              title={`Withdraw the request for ${formatMoney(amountMinor, currency)}`}
              method={BorrowService.method.withdrawBorrowRequest}
              request={() => ({ id })}
              done="The request is withdrawn."
            >
              The operators can no longer approve it. You can ask again later.
            </ConfirmButton>
          ))
        }
      />
    </>
  );
}

function BorrowForm({ maxMonths, close }: { maxMonths: number; close: () => void }) {
  const org = useOrg();
  const form = useForm({ initialValues: { months: "1", reason: "" } });
  const action = useAction(BorrowService.method.createBorrowRequest, {
    form,
    done: "The operators have your request.",
    onSuccess: close,
  });
  const choices = Array.from({ length: maxMonths }, (_, i) => ({
    value: String(i + 1),
    label: `${plural(i + 1, "month")}: ${formatMoney(BigInt(i + 1) * (org.allowance?.monthlyMinor ?? 0n), org.currency)}`,
  }));
  return (
    <Form
      action={action}
      submit="Send request"
      onCancel={close}
      onSubmit={form.onSubmit(({ months, reason }) => action.mutate({ orgId: org.id, months: Number(months), reason }))}
    >
      <NativeSelect label="Months of allowance" data={choices} data-autofocus {...form.getInputProps("months")} />
      <TextInput
        label="Reason"
        description="The operators read it."
        required
        maxLength={1000}
        {...form.getInputProps("reason")}
      />
      <Text size="sm" c="dimmed">
        If it is approved, the money comes at once. Later allowances then go wholly to repay it, until nothing is owed.
      </Text>
    </Form>
  );
}
