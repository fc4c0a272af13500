import { useForm } from "@mantine/form";
import { useAction } from "@/api/useAction";
import { MemberService } from "@/gen/allot/v1/member_service_pb";
import { useOrg } from "@/session/session";
import { DialogButton } from "@/ui/Dialog";
import { Form } from "@/ui/Form";
import { RoleSelect } from "./RoleSelect";
import { UserPicker } from "./UserPicker";

/** An operator's way to make a member at once. */
export function AddUserButton() {
  return (
    <DialogButton label="Add user" button={{ variant: "default" }}>
      {(close) => <AddUser close={close} />}
    </DialogButton>
  );
}

function AddUser({ close }: { close: () => void }) {
  const org = useOrg();
  const form = useForm({
    initialValues: { userId: "", role: "member" },
    validate: { userId: (id) => (id ? null : "Choose a user from the list.") },
  });
  const add = useAction(MemberService.method.createMembership, { form, done: "The user is a member now.", onSuccess: close });
  return (
    <Form
      action={add}
      submit="Add user"
      onCancel={close}
      onSubmit={form.onSubmit((values) => add.mutate({ orgId: org.id, ...values }))}
    >
      <UserPicker
        label="User"
        description="They join at once. Invite someone who has no account yet."
        placeholder="Search by name or email"
        required
        data-autofocus
        {...form.getInputProps("userId")}
      />
      <RoleSelect {...form.getInputProps("role")} />
    </Form>
  );
}
