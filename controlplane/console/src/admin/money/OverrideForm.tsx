import { NativeSelect, TextInput } from "@mantine/core";
import { useForm } from "@mantine/form";
import { useAction } from "@/api/useAction";
import { fromLocalTime, latestLocalTime } from "@/format/localTime";
import { enumOptions } from "@/format/words";
import type { BillingStatus } from "@/gen/allot/v1/billing_status_pb";
import { Enforcement, EnforcementSchema } from "@/gen/allot/v1/org_pb";
import { SubscriptionService } from "@/gen/allot/v1/subscription_service_pb";
import { Form } from "@/ui/Form";
import { Notice } from "@/ui/Notice";

const effects: Record<Enforcement, string> = {
  [Enforcement.UNSPECIFIED]: "The override ends, and what any unpaid invoice calls for holds at once.",
  [Enforcement.NONE]: "Nothing is held against the org, whatever it owes.",
  [Enforcement.WARNING]: "The org is warned, and nothing is blocked.",
  [Enforcement.READ_ONLY]: "Its people and keys can read, pay and release, and change nothing else. Paying doesn't lift it.",
  [Enforcement.SUSPENDED]:
    "The org is suspended, and org.suspend_action applies, which may release its allocations. Paying doesn't lift it.",
};

export function OverrideForm({ status, close }: { status: BillingStatus; close: () => void }) {
  const form = useForm({ initialValues: { enforcement: String(status.enforcement || Enforcement.NONE), until: "", reason: "" } });
  const action = useAction(SubscriptionService.method.overrideEnforcement, {
    form,
    done: "The enforcement is set.",
    onSuccess: close,
  });
  const enforcement: Enforcement = Number(form.values.enforcement);
  const overrides = enforcement !== Enforcement.UNSPECIFIED;
  const blocks = enforcement >= Enforcement.READ_ONLY;
  return (
    <Form
      action={action}
      submit={overrides ? "Set enforcement" : "End override"}
      danger={blocks}
      onCancel={close}
      onSubmit={form.onSubmit(({ until, reason }) =>
        action.mutate({
          orgId: status.orgId,
          enforcement,
          reason,
          until: overrides ? fromLocalTime(until) : undefined,
        }),
      )}
    >
      <NativeSelect
        label="Enforcement"
        data={[...enumOptions(EnforcementSchema), ...(status.overridden ? [{ value: "0", label: "As dunning calls for" }] : [])]}
        data-autofocus
        {...form.getInputProps("enforcement")}
      />
      <Notice tone={blocks ? "warn" : "plain"}>{effects[enforcement]}</Notice>
      {overrides && (
        <TextInput
          type="datetime-local"
          max={latestLocalTime}
          label="Until"
          description="In your time zone. Left empty, it holds until it is ended."
          {...form.getInputProps("until")}
        />
      )}
      <TextInput label="Reason" description="The org reads it." required maxLength={1000} {...form.getInputProps("reason")} />
    </Form>
  );
}
