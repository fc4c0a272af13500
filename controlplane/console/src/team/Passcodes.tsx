import { Ticket } from "lucide-react";
import { usePages } from "@/api/usePages";
import { MemberService } from "@/gen/allot/v1/member_service_pb";
import { useCan, useOrg } from "@/session/session";
import { ConfirmButton } from "@/ui/Confirm";
import { DialogButton } from "@/ui/Dialog";
import { Empty } from "@/ui/Empty";
import { Section } from "@/ui/Page";
import { PagedTable } from "@/ui/Table";
import { When } from "@/ui/values";
import { NewPasscode } from "./NewPasscode";

export function Passcodes() {
  const can = useCan();
  return (
    <Section
      title="Passcodes"
      about="Whoever has one joins at once, with its role."
      actions={
        can("member.invite") && <DialogButton label="Create passcode">{(close) => <NewPasscode close={close} />}</DialogButton>
      }
    >
      {can("member.manage") && <PasscodeTable />}
    </Section>
  );
}

function PasscodeTable() {
  const org = useOrg();
  const can = useCan();
  const pages = usePages(MemberService.method.listPasscodes, { orgId: org.id });
  return (
    <PagedTable
      label="Working passcodes"
      pages={pages}
      rows={(reply) => reply.passcodes}
      rowKey={(passcode) => passcode.id}
      columns={[
        { title: "Role", cell: (passcode) => passcode.role },
        { title: "Used", cell: ({ uses, maxUses }) => (maxUses === undefined ? `${uses}, no limit` : `${uses} of ${maxUses}`) },
        { title: "Expires", cell: (passcode) => <When at={passcode.expiresAt} /> },
        can("member.write") && {
          title: "Actions",
          kind: "actions",
          cell: ({ id, role }) => (
            <ConfirmButton
              inRow
              label="Revoke"
              title={`Revoke this ${role} passcode`}
              method={MemberService.method.revokePasscode}
              request={() => ({ id })}
              done="The passcode is revoked."
            >
              No one else can join by it, and it can't be brought back. Those who have joined stay.
            </ConfirmButton>
          ),
        },
      ]}
      empty={
        <Empty icon={Ticket} title="No working passcodes">
          Create one to bring in a whole class or team without an invitation each.
        </Empty>
      }
    />
  );
}
