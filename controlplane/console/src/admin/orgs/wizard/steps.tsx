import { Checkbox, Radio, Stack, TextInput } from "@mantine/core";
import type { UseFormReturnType } from "@mantine/form";
import { formatCount } from "@/format/amount";
import { useSession } from "@/session/session";
import { Facts } from "@/ui/Facts";
import { MoneyInput } from "@/ui/inputs";
import { AllowanceFields, ContactFields } from "../fields";
import { suggestHandle } from "../handle";
import { PlanSelect, usePlan } from "../PlanSelect";
import type { Draft } from "./draft";

interface Step {
  form: UseFormReturnType<Draft>;
}

export function NameStep({ form }: Step) {
  // The slug follows the name until it is typed over.
  const rename = (displayName: string) => {
    if (form.values.slug === suggestHandle(form.values.displayName)) form.setFieldValue("slug", suggestHandle(displayName));
    form.setFieldValue("displayName", displayName);
  };
  return (
    <>
      <TextInput
        label="Name"
        maxLength={200}
        autoFocus
        value={form.values.displayName}
        onChange={(event) => rename(event.target.value)}
      />
      <TextInput
        label="Slug"
        description="How addresses, the CLI and Terraform name the org."
        required
        autoComplete="off"
        {...form.getInputProps("slug")}
      />
      <ContactFields field={form.getInputProps} />
    </>
  );
}

export function PlanStep({ form }: Step) {
  const plan = usePlan(form.values.plan).data;
  const limit = (n?: number) => (n === undefined ? "No limit" : formatCount(n));
  return (
    <>
      <PlanSelect label="Plan" none="Choose a plan" withAsterisk autoFocus {...form.getInputProps("plan")} />
      {plan && (
        <Facts
          of={{
            Users: limit(plan.maxUsers),
            Projects: limit(plan.maxProjects),
            "API keys": plan.apiAccess ? "Work" : "Don't work",
            Modules: plan.modules.join(", ") || "None",
            Quotas:
              Object.entries(plan.quotas)
                .map(([meter, quota]) => `${formatCount(quota.limit)} ${meter}`)
                .join(", ") || "None",
          }}
        />
      )}
    </>
  );
}

export function FundingStep({ form }: Step) {
  const { takesPayments } = useSession().caller;
  const { funding } = form.values;
  const choices = [
    { value: "allowance", label: "A monthly allowance", description: "This month's is granted in full at once." },
    { value: "credit", label: "A first credit", description: "One amount, granted once." },
    {
      value: "none",
      label: "Nothing yet",
      description: `It can launch nothing until ${takesPayments ? "it tops up, or " : ""}you fund it.`,
    },
  ];
  return (
    <>
      <Radio.Group label="The org starts with" {...form.getInputProps("funding")}>
        <Stack gap="sm" mt="xs">
          {choices.map((choice) => (
            <Radio key={choice.value} {...choice} autoFocus={choice.value === funding} />
          ))}
        </Stack>
      </Radio.Group>
      {funding === "allowance" && <AllowanceFields field={form.getInputProps} />}
      {funding === "credit" && (
        <>
          <MoneyInput label="Amount" required {...form.getInputProps("credit")} />
          <TextInput
            label="Reason"
            description="The org sees it in its ledger."
            required
            maxLength={1000}
            {...form.getInputProps("creditReason")}
          />
          <Checkbox
            label="The org paid this"
            description="As by a bank transfer. Paid funds must be spent or paid back before the org can be archived."
            {...form.getInputProps("paid", { type: "checkbox" })}
          />
        </>
      )}
    </>
  );
}

export function OwnerStep({ form }: Step) {
  return (
    <TextInput
      label="Owner's email"
      description="They get an invitation, and can then bring in the others. Leave it empty to add people later."
      type="email"
      maxLength={254}
      autoFocus
      {...form.getInputProps("ownerEmail")}
    />
  );
}
