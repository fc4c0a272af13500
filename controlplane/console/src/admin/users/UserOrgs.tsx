import { useForm } from "@mantine/form";
import { Building2 } from "lucide-react";
import { OrgLink } from "@/admin/orgs/OrgLink";
import { OrgPicker } from "@/admin/orgs/OrgPicker";
import { useAction } from "@/api/useAction";
import { usePages } from "@/api/usePages";
import { MemberService } from "@/gen/allot/v1/member_service_pb";
import { InOrg } from "@/session/InOrg";
import { useCan } from "@/session/session";
import { MemberActions } from "@/team/MemberActions";
import { RoleSelect } from "@/team/RoleSelect";
import { DialogButton } from "@/ui/Dialog";
import { Empty } from "@/ui/Empty";
import { Form } from "@/ui/Form";
import { Section } from "@/ui/Page";
import { PagedTable } from "@/ui/Table";
import { When } from "@/ui/values";

export function UserOrgs({ userId }: { userId: string }) {
  const can = useCan();
  const pages = usePages(MemberService.method.listMemberships, { userId });
  const add = can("member.add") && (
    <DialogButton label="Add to org" button={{ variant: "default" }}>
      {(close) => <AddToOrg userId={userId} close={close} />}
    </DialogButton>
  );
  return (
    <Section title="Orgs" actions={add}>
      <PagedTable
        label="Memberships"
        pages={pages}
        rows={(reply) => reply.memberships}
        rowKey={({ id }) => id}
        empty={<Empty icon={Building2} title="They are in no org" />}
        columns={[
          { title: "Org", cell: ({ orgId }) => <OrgLink id={orgId} /> },
          { title: "Role", cell: ({ role }) => role },
          { title: "Joined", cell: ({ createdAt }) => <When at={createdAt} dayOnly /> },
          can("member.write") && {
            title: "Actions",
            kind: "actions",
            cell: (member) => (
              <InOrg id={member.orgId}>
                <MemberActions member={member} />
              </InOrg>
            ),
          },
        ]}
      />
    </Section>
  );
}

function AddToOrg({ userId, close }: { userId: string; close: () => void }) {
  const form = useForm({
    initialValues: { orgId: "", role: "member" },
    validate: { orgId: (id) => (id ? null : "Choose an org from the list.") },
  });
  const add = useAction(MemberService.method.createMembership, { form, done: "They are a member now.", onSuccess: close });
  return (
    <Form
      action={add}
      submit="Add to org"
      onCancel={close}
      onSubmit={form.onSubmit((values) => add.mutate({ userId, ...values }))}
    >
      <OrgPicker
        label="Org"
        description="They join at once."
        placeholder="Search by slug or name"
        required
        {...form.getInputProps("orgId")}
      />
      {form.values.orgId && (
        <InOrg id={form.values.orgId}>
          <RoleSelect {...form.getInputProps("role")} />
        </InOrg>
      )}
    </Form>
  );
}
