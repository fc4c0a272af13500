import { Checkbox, Group, Radio, TextInput } from "@mantine/core";
import { useForm } from "@mantine/form";
import { notifications } from "@mantine/notifications";
import { use } from "react";
import { OrgPicker } from "@/admin/orgs/OrgPicker";
import { useAction } from "@/api/useAction";
import { formatMoney, isMoney, parseMoney } from "@/format/money";
import { AdjustmentDirection, BillingService } from "@/gen/allot/v1/billing_service_pb";
import { OrgContext, useSession } from "@/session/session";
import { Form } from "@/ui/Form";
import { MoneyInput } from "@/ui/inputs";
import { Notice } from "@/ui/Notice";

/** Credits or debits the OrgContext's org, or else one that it asks for. */
export function AdjustForm({ close }: { close: () => void }) {
  const org = use(OrgContext);
  const { currency } = useSession().caller;
  const form = useForm({
    initialValues: { orgId: org?.id ?? null, direction: "credit", amountMinor: "", reason: "", paid: false },
    validate: { orgId: (id) => (id ? null : "Choose an org."), amountMinor: isMoney(currency) },
  });
  const action = useAction(BillingService.method.adjustBalance, {
    form,
    onSuccess: ({ balance }) => {
      notifications.show({ color: "teal", message: `The balance is now ${formatMoney(balance?.amountMinor ?? 0n, currency)}.` });
      close();
    },
  });
  const debit = form.values.direction === "debit";
  return (
    <Form
      action={action}
      submit={debit ? "Debit the org" : "Credit the org"}
      danger={debit}
      onCancel={close}
      onSubmit={form.onSubmit(({ orgId, amountMinor, reason, paid }) =>
        action.mutate({
          orgId: orgId ?? "",
          direction: debit ? AdjustmentDirection.DEBIT : AdjustmentDirection.CREDIT,
          amountMinor: parseMoney(amountMinor, currency),
          currency,
          reason,
          paid,
        }),
      )}
    >
      {!org && <OrgPicker label="Org" required {...form.getInputProps("orgId")} />}
      <Radio.Group label="Direction" {...form.getInputProps("direction")}>
        <Group mt={6}>
          <Radio value="credit" label="Credit" />
          <Radio value="debit" label="Debit" />
        </Group>
      </Radio.Group>
      <MoneyInput label="Amount" required {...form.getInputProps("amountMinor")} />
      <TextInput
        label="Reason"
        description="The org sees it in its ledger."
        required
        maxLength={1000}
        {...form.getInputProps("reason")}
      />
      <Checkbox
        label="Real money moved, as by a bank transfer"
        description={
          debit ? "It takes paid funds only, as they were paid back." : "It counts as paid funds, which are spent last."
        }
        {...form.getInputProps("paid", { type: "checkbox" })}
      />
      {debit && (
        <Notice tone="warn">
          A debit can take the balance below zero. If it leaves no funds, all the org's allocations are released at once.
        </Notice>
      )}
    </Form>
  );
}
