import { Text } from "@mantine/core";
import { useForm } from "@mantine/form";
import { useState } from "react";
import { useAction } from "@/api/useAction";
import { BalanceStatus } from "@/billing/BalanceStatus";
import { useBalance } from "@/billing/useBalance";
import { toDecimal } from "@/format/money";
import { OrgService } from "@/gen/allot/v1/org_service_pb";
import { useOrg } from "@/session/session";
import { ConfirmButton } from "@/ui/Confirm";
import { DialogButton } from "@/ui/Dialog";
import { Facts } from "@/ui/Facts";
import { Form } from "@/ui/Form";
import { Loaded } from "@/ui/Loaded";
import { Section } from "@/ui/Page";
import { Money, When } from "@/ui/values";
import { checkAllowance, describeAllowance, readAllowance } from "../allowance";
import { AllowanceFields } from "../fields";
import { useMayChange } from "../standing";

export function Funding() {
  const org = useOrg();
  const query = useBalance();
  const actions = useMayChange("org.write") && (
    <>
      <DialogButton inRow label={org.allowance ? "Change allowance" : "Give an allowance"}>
        {(close) => <AllowanceForm close={close} />}
      </DialogButton>
      {org.allowance && (
        <ConfirmButton
          inRow
          label="End allowance"
          method={OrgService.method.updateOrg}
          request={() => ({ id: org.id, expected: org, clear: ["allowance"] })}
          done="The allowance is ended."
        >
          The org gets no more monthly grants, and its allocations are released when its funds run out. It keeps what it has. What
          it has borrowed waits for a later allowance.
        </ConfirmButton>
      )}
    </>
  );
  return (
    <Section title="Funding" actions={actions}>
      <Loaded query={query} rows={1}>
        {({ balance }) => (
          <Facts
            of={{
              "Available funds": balance && <Money minor={balance.availableMinor} />,
              State: <BalanceStatus />,
              Allowance: org.allowance ? describeAllowance(org.allowance, org.currency) : "None",
              "Cut-off": balance?.cutoffAt && <When at={balance.cutoffAt} />,
            }}
          />
        )}
      </Loaded>
    </Section>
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
