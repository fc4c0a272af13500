import { Text } from "@mantine/core";
import { useForm } from "@mantine/form";
import { useState } from "react";
import { useAction } from "@/api/useAction";
import { isMoney, parseMoney, toDecimal } from "@/format/money";
import { OrgService } from "@/gen/allot/v1/org_service_pb";
import { useOrg } from "@/session/session";
import { Form } from "@/ui/Form";
import { MoneyInput } from "@/ui/inputs";

export function AllowanceForm({ close }: { close: () => void }) {
  const [expected] = useState(useOrg());
  const { id, currency, allowance } = expected;
  const text = (minor?: bigint) => (minor === undefined ? "" : toDecimal(minor, currency));
  const amount = isMoney(currency, { optional: true });
  const form = useForm<{ monthly: string; cap: string }>({
    initialValues: { monthly: text(allowance?.monthlyMinor), cap: text(allowance?.maxBalanceMinor) },
    validate: {
      monthly: amount,
      cap: (cap, { monthly }) => {
        const capMinor = parseMoney(cap, currency);
        return capMinor !== undefined && capMinor < (parseMoney(monthly, currency) ?? 0n)
          ? "Give at least a month's allowance."
          : amount(cap);
      },
    },
  });
  const action = useAction(OrgService.method.updateOrg, { done: "The allowance is saved.", onSuccess: close });
  const save = form.onSubmit(({ monthly, cap }) => {
    const monthlyMinor = parseMoney(monthly, currency);
    const change =
      monthlyMinor === undefined
        ? { clear: ["allowance"] }
        : { allowance: { monthlyMinor, maxBalanceMinor: parseMoney(cap, currency) } };
    action.mutate({ id, currency, expected, ...change });
  });
  return (
    <Form action={action} submit="Save allowance" onCancel={close} onSubmit={save}>
      <MoneyInput
        label="Each month"
        description="Leave it empty for no allowance."
        data-autofocus
        {...form.getInputProps("monthly")}
      />
      <MoneyInput
        label="Cap"
        description="Unused allowance above it is lost at each month's start. Leave it empty for no cap."
        {...form.getInputProps("cap")}
      />
      <Text size="sm" c="dimmed">
        {allowance ? "A change holds from the next month." : "The org gets this month's at once, unless it has had that."}
      </Text>
    </Form>
  );
}
