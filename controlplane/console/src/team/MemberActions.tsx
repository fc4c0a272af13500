import { Text } from "@mantine/core";
import { useForm } from "@mantine/form";
import { useState } from "react";
import { useAction } from "@/api/useAction";
import { MemberService } from "@/gen/allot/v1/member_service_pb";
import type { Membership } from "@/gen/allot/v1/membership_pb";
import { useSession } from "@/session/session";
import { ConfirmButton } from "@/ui/Confirm";
import { DialogButton } from "@/ui/Dialog";
import { Form } from "@/ui/Form";
import { LeaveButton } from "./Leave";
import { nameOfPerson } from "./Person";
import { RoleSelect } from "./RoleSelect";

export function MemberActions({ member }: { member: Membership }) {
  const { caller } = useSession();
  const name = nameOfPerson(member);
  return (
    <>
      <DialogButton inRow label="Change role" title={`Change role of ${name}`}>
        {(close) => <ChangeRole member={member} close={close} />}
      </DialogButton>
      {member.userId === caller.id ? (
        <LeaveButton inRow />
      ) : (
        <ConfirmButton
          inRow
          label="Remove"
          title={`Remove ${name}`}
          method={MemberService.method.deleteMembership}
          request={(reason) => ({ id: member.id, reason })}
          reason="optional"
          done={`${name} is no longer a member.`}
        >
          {name} loses all rights in this org at once, and is shut out of its machines. The invitations and passcodes that they
          made are revoked. Their allocations lose their SSH keys, but run on and are still billed.
        </ConfirmButton>
      )}
    </>
  );
}

function ChangeRole({ member, close }: { member: Membership; close: () => void }) {
  const [expected] = useState(member);
  const form = useForm({ initialValues: { role: member.role } });
  const update = useAction(MemberService.method.updateMembership, { form, done: "The role is changed.", onSuccess: close });
  return (
    <Form
      action={update}
      submit="Change role"
      disabled={!form.isDirty()}
      onCancel={close}
      onSubmit={form.onSubmit(({ role }) => update.mutate({ id: member.id, role, expected }))}
    >
      <RoleSelect data-autofocus {...form.getInputProps("role")} />
      <Text size="sm">It holds at once. The invitations and passcodes that they made are revoked.</Text>
    </Form>
  );
}
