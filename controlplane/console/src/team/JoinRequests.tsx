import { Code, Text, TextInput } from "@mantine/core";
import { useForm } from "@mantine/form";
import { UserRoundPlus } from "lucide-react";
import { useAction } from "@/api/useAction";
import { usePages } from "@/api/usePages";
import { MemberService } from "@/gen/allot/v1/member_service_pb";
import type { JoinRequest } from "@/gen/allot/v1/membership_pb";
import { useCan, useOrg } from "@/session/session";
import { DialogButton } from "@/ui/Dialog";
import { Empty } from "@/ui/Empty";
import { Form } from "@/ui/Form";
import { Notice } from "@/ui/Notice";
import { Section } from "@/ui/Page";
import { Status } from "@/ui/Status";
import { PagedTable } from "@/ui/Table";
import { When } from "@/ui/values";
import { nameOfPerson, Person } from "./Person";
import { RoleSelect } from "./RoleSelect";

export function JoinRequests() {
  const org = useOrg();
  const can = useCan();
  const pages = usePages(MemberService.method.listJoinRequests, { orgId: org.id });
  return (
    <Section title="Requests to join" about="People who ask for a role, and wait for an answer.">
      <PagedTable
        label="Waiting requests"
        pages={pages}
        rows={(reply) => reply.joinRequests}
        rowKey={(request) => request.id}
        columns={[
          {
            title: "Person",
            cell: ({ name, email, emailVerified }) => (
              <Person name={name} email={email}>
                {!emailVerified && <Status tone="warn">Email not verified</Status>}
              </Person>
            ),
          },
          { title: "Asks for", cell: (request) => request.role },
          { title: "Message", cell: (request) => request.message },
          { title: "Asked", cell: (request) => <When at={request.createdAt} /> },
          can("member.write") && {
            title: "Actions",
            kind: "actions",
            cell: (request) =>
              ["Approve", "Decline"].map((verb) => (
                <DialogButton key={verb} inRow label={verb} title={`${verb} the request of ${nameOfPerson(request)}`}>
                  {(close) => <Decide request={request} approve={verb === "Approve"} close={close} />}
                </DialogButton>
              )),
          },
        ]}
        empty={
          <Empty icon={UserRoundPlus} title="No one is waiting">
            Anyone can ask to join by this org's slug, <Code>{org.slug}</Code>.
          </Empty>
        }
      />
    </Section>
  );
}

function Decide({ request, approve, close }: { request: JoinRequest; approve: boolean; close: () => void }) {
  const form = useForm({ initialValues: { role: request.role, reason: "" } });
  const decide = useAction(MemberService.method.decideJoinRequest, {
    form,
    done: approve ? "The request is approved." : "The request is declined.",
    onSuccess: close,
  });
  return (
    <Form
      action={decide}
      submit={approve ? "Approve request" : "Decline request"}
      danger={!approve}
      onCancel={close}
      onSubmit={form.onSubmit(({ role, reason }) =>
        decide.mutate({ id: request.id, approve, role: approve ? role : "", reason }),
      )}
    >
      {approve && !request.emailVerified && <Notice tone="warn">They have not shown that {request.email} is theirs.</Notice>}
      {approve ? (
        <RoleSelect {...form.getInputProps("role")} />
      ) : (
        <Text size="sm">The request is removed, and they are told. They can ask again.</Text>
      )}
      <TextInput label="Note" description="They will read it." data-autofocus {...form.getInputProps("reason")} />
    </Form>
  );
}
