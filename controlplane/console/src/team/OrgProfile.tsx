import { Box, Code, TextInput } from "@mantine/core";
import { useForm } from "@mantine/form";
import { edits } from "@/api/edits";
import { useAction } from "@/api/useAction";
import { OrgService } from "@/gen/allot/v1/org_service_pb";
import { useCan, useOrg, useSession } from "@/session/session";
import { Facts } from "@/ui/Facts";
import { Form } from "@/ui/Form";
import { Page, Section } from "@/ui/Page";
import { When } from "@/ui/values";
import { LeaveButton } from "./Leave";
import { OrgStatus } from "./OrgStatus";

export default function OrgProfile() {
  const org = useOrg();
  const can = useCan();
  const own = useSession().caller.roles.find((role) => role.orgId === org.id);
  return (
    <Page title="Org profile">
      <Section title="Details" about="An operator can change the slug.">
        <Facts
          of={{
            Slug: org.slug,
            Status: <OrgStatus org={org} />,
            Plan: org.effectivePlan,
            Currency: org.currency,
            Created: <When at={org.createdAt} dayOnly />,
            ID: <Code>{org.id}</Code>,
          }}
        />
      </Section>
      <Section title="Name and contact" about="What the org is called, and whom operators ask about it.">
        {can("org.edit_profile") ? (
          <ProfileForm />
        ) : (
          <Facts
            of={{
              "Display name": org.displayName || "—",
              "Contact name": org.contactName || "—",
              "Contact email": org.contactEmail || "—",
            }}
          />
        )}
      </Section>
      {own && (
        <Section
          title="Your membership"
          about={`Your role here is ${own.role}.`}
          actions={own.permissions.includes("member.leave") && <LeaveButton />}
        />
      )}
    </Page>
  );
}

function ProfileForm() {
  const { id, displayName, contactName, contactEmail } = useOrg();
  const form = useForm({ initialValues: { displayName, contactName, contactEmail } });
  const update = useAction(OrgService.method.updateOrgProfile, {
    form,
    done: "The profile is saved.",
    onSuccess: () => form.resetDirty(),
  });
  const save = form.onSubmit((values) => update.mutate({ id, ...edits(form.getInitialValues(), values) }));
  return (
    <Box maw={440}>
      <Form action={update} submit="Save profile" disabled={!form.isDirty()} onSubmit={save}>
        <TextInput label="Display name" {...form.getInputProps("displayName")} />
        <TextInput label="Contact name" {...form.getInputProps("contactName")} />
        <TextInput label="Contact email" type="email" {...form.getInputProps("contactEmail")} />
      </Form>
    </Box>
  );
}
