import { Text } from "@mantine/core";
import { useForm } from "@mantine/form";
import { useState } from "react";
import { useAction } from "@/api/useAction";
import { toDecimal } from "@/format/money";
import { OrgService } from "@/gen/allot/v1/org_service_pb";
import { useOrg } from "@/session/session";
import { DialogButton } from "@/ui/Dialog";
import { Form } from "@/ui/Form";
import { checkAllowance, readAllowance } from "./allowance";
import { AllowanceFields } from "./fields";

export function SetAllowance({ inRow }: { inRow?: boolean }) {
  return (
    <DialogButton inRow={inRow} label="Set allowance" button={{ variant: "default" }}>
      {(close) => <AllowanceForm close={close} />}
    </DialogButton>
  );
}

function AllowanceForm({ close }: { close: () => void }) {
  const [expected] = useState(useOrg());
  const { id, currency, allowance } = expected;
  const text = (minor?: bigint): string => (minor === undefined ? "" : toDecimal(minor, currency));
  const form = useForm({
    initialValues: { monthly: text(allowance?.monthlyMinor), cap: text(allowance?.maxBalanceMinor) },
    validate: (values) => checkAllowance(values, currency),
  });
  const update = useAction(OrgService.method.updateOrg, { done: "The allowance is saved.", onSuccess: close });
  return (
    <Form
      action={update}
      submit="Save allowance"
      onCancel={close}
      onSubmit={form.onSubmit((values) => update.mutate({ id, expected, currency, allowance: readAllowance(values, currency) }))}
    >
      <Text size="sm">
        {allowance ? "A change holds from next month." : "The org gets this month's in full at once, unless it has had one."}
      </Text>
      <AllowanceFields field={form.getInputProps} />
    </Form>
  );
}
