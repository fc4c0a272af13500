import { Checkbox, SimpleGrid, TextInput } from "@mantine/core";
import { useForm } from "@mantine/form";
import { useState } from "react";
import { DriftNote } from "@/admin/DriftNote";
import { editsWithClear } from "@/api/edits";
import { useAction } from "@/api/useAction";
import type { Plan } from "@/gen/allot/v1/plan_pb";
import { PlanService } from "@/gen/allot/v1/plan_service_pb";
import { useSession } from "@/session/session";
import { Form } from "@/ui/Form";
import { MoneyInput } from "@/ui/inputs";
import { checksOf, draftOf, fieldsOf, type PlanDraft } from "./planDraft";
import { QuotaFields } from "./QuotaFields";

const limit = { placeholder: "No limit", inputMode: "numeric" } as const;

/** Creates a plan, or changes the one given. */
export function PlanForm(props: { plan?: Plan; close: () => void }) {
  const { currency } = useSession().caller;
  const [plan] = useState(props.plan);
  const form = useForm<PlanDraft>({ initialValues: draftOf(plan, currency), validate: checksOf(currency) });
  const options = { form, done: "The plan was saved.", onSuccess: props.close };
  const create = useAction(PlanService.method.createPlan, options);
  const update = useAction(PlanService.method.updatePlan, options);

  function save(draft: PlanDraft) {
    const fields = fieldsOf(draft, currency);
    if (!plan) return create.mutate(fields);
    const before = fieldsOf(draftOf(plan, currency), currency);
    const changes = editsWithClear(before, fields, [
      "maxUsers",
      "maxProjects",
      "retentionDays",
      "modules",
      "priceMinor",
      "quotas",
    ]);
    update.mutate({ id: plan.id, ...changes, expected: plan });
  }

  return (
    <Form
      action={plan ? update : create}
      submit={plan ? "Save plan" : "Create plan"}
      onCancel={props.close}
      onSubmit={form.onSubmit(save)}
    >
      <SimpleGrid cols={{ base: 1, xs: 2 }}>
        <TextInput
          label="Code"
          description="Orgs name their plan by it."
          required
          data-autofocus
          {...form.getInputProps("code")}
        />
        <TextInput label="Name" description="What people see." {...form.getInputProps("displayName")} />
        <MoneyInput
          label="Price per month"
          description="Subscribers keep the price that they have."
          placeholder="Not sold"
          {...form.getInputProps("priceMinor")}
        />
        <TextInput label="Stripe price" description="With none, Allot has one made." {...form.getInputProps("stripePriceId")} />
      </SimpleGrid>
      <SimpleGrid cols={{ base: 1, xs: 3 }}>
        <TextInput label="Most members" {...limit} {...form.getInputProps("maxUsers")} />
        <TextInput label="Most projects" {...limit} {...form.getInputProps("maxProjects")} />
        <TextInput label="Days that data is kept" {...limit} {...form.getInputProps("retentionDays")} />
      </SimpleGrid>
      <TextInput
        label="Modules"
        description="The features that it turns on, with commas between them."
        {...form.getInputProps("modules")}
      />
      <Checkbox label="Its orgs' API keys work" {...form.getInputProps("apiAccess", { type: "checkbox" })} />
      <QuotaFields form={form} />
      {plan && <DriftNote of="plan" />}
    </Form>
  );
}
