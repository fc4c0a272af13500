import { TextInput } from "@mantine/core";
import { useForm } from "@mantine/form";
import { useState } from "react";
import { useAction } from "@/api/useAction";
import { OrgService } from "@/gen/allot/v1/org_service_pb";
import { useOrg } from "@/session/session";
import { DialogButton } from "@/ui/Dialog";
import { Facts } from "@/ui/Facts";
import { Form } from "@/ui/Form";
import { Notice } from "@/ui/Notice";
import { Section } from "@/ui/Page";
import { When } from "@/ui/values";
import { ContactFields } from "../fields";
import { isHandle } from "../handle";
import { PlanSelect } from "../PlanSelect";
import { useMayChange } from "../useMayChange";

export function Details() {
  const org = useOrg();
  const actions = useMayChange("org.write") && (
    <>
      <DialogButton inRow label="Edit org">
        {(close) => <DetailsForm close={close} />}
      </DialogButton>
      <DialogButton inRow label="Change plan">
        {(close) => <PlanForm close={close} />}
      </DialogButton>
    </>
  );
  return (
    <Section title="Details" actions={actions}>
      <Facts
        of={{
          Slug: org.slug,
          Plan: org.effectivePlan === org.plan ? org.plan : `${org.effectivePlan} by subscription, over ${org.plan}`,
          "Contact's name": org.contactName || "—",
          "Contact's email": org.contactEmail || "—",
          Created: <When at={org.createdAt} />,
          ID: org.id,
        }}
      />
    </Section>
  );
}

function DetailsForm({ close }: { close: () => void }) {
  const [expected] = useState(useOrg());
  const { id, displayName, slug, contactName, contactEmail } = expected;
  const form = useForm({ initialValues: { displayName, slug, contactName, contactEmail }, validate: { slug: isHandle } });
  const update = useAction(OrgService.method.updateOrg, { form, done: "The org is saved.", onSuccess: close });
  return (
    <Form
      action={update}
      submit="Save org"
      onCancel={close}
      onSubmit={form.onSubmit((values) => update.mutate({ id, expected, ...values }))}
    >
      <TextInput label="Name" maxLength={200} data-autofocus {...form.getInputProps("displayName")} />
      <TextInput
        label="Slug"
        description="Links and scripts that use the old one will stop working."
        required
        {...form.getInputProps("slug")}
      />
      <ContactFields field={form.getInputProps} />
    </Form>
  );
}

function PlanForm({ close }: { close: () => void }) {
  const [expected] = useState(useOrg());
  const [plan, setPlan] = useState(expected.plan);
  const update = useAction(OrgService.method.updateOrg, { done: "The plan is changed.", onSuccess: close });
  return (
    <Form
      action={update}
      submit="Change plan"
      disabled={plan === expected.plan}
      onCancel={close}
      onSubmit={() => update.mutate({ id: expected.id, expected, plan })}
    >
      <PlanSelect
        label="Plan"
        description="Its modules, quotas and retention hold at once. Lower limits remove no user or project."
        data-autofocus
        value={plan}
        onChange={(event) => setPlan(event.target.value)}
      />
      {expected.effectivePlan !== expected.plan && (
        <Notice tone="plain">The org subscribes to {expected.effectivePlan}, which stays in force until that ends.</Notice>
      )}
    </Form>
  );
}
