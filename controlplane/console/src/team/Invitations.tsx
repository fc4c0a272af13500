import { Mail } from "lucide-react";
import { usePages } from "@/api/usePages";
import { MemberService } from "@/gen/allot/v1/member_service_pb";
import { useCan, useOrg } from "@/session/session";
import { ConfirmButton } from "@/ui/Confirm";
import { Empty } from "@/ui/Empty";
import { Section } from "@/ui/Page";
import { PagedTable } from "@/ui/Table";
import { When } from "@/ui/values";
import { InviteButton } from "./Invite";

export function Invitations() {
  const org = useOrg();
  const can = useCan();
  const pages = usePages(MemberService.method.listInvitations, { orgId: org.id });
  return (
    <Section title="Invitations" about="Each offers a role to one email." actions={can("member.invite") && <InviteButton />}>
      <PagedTable
        label="Open invitations"
        pages={pages}
        rows={(reply) => reply.invitations}
        rowKey={(invitation) => invitation.id}
        columns={[
          { title: "Email", cell: (invitation) => invitation.email },
          { title: "Role", cell: (invitation) => invitation.role },
          { title: "Expires", cell: (invitation) => <When at={invitation.expiresAt} /> },
          can("member.write") && {
            title: "Actions",
            kind: "actions",
            cell: ({ id, email }) => (
              <ConfirmButton
                inRow
                label="Revoke"
                title={`Revoke the invitation of ${email}`}
                method={MemberService.method.revokeInvitation}
                request={() => ({ id })}
                done="The invitation is revoked."
              >
                The code that was sent to {email} stops working. You can invite them again.
              </ConfirmButton>
            ),
          },
        ]}
        empty={
          <Empty icon={Mail} title="No open invitations">
            Invite someone, and it shows here until they join or it expires.
          </Empty>
        }
      />
    </Section>
  );
}
