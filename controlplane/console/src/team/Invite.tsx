import { TextInput } from "@mantine/core";
import { useForm } from "@mantine/form";
import { useAction } from "@/api/useAction";
import { MemberService } from "@/gen/allot/v1/member_service_pb";
import { useOrg } from "@/session/session";
import { DialogButton } from "@/ui/Dialog";
import { Form } from "@/ui/Form";
import { RoleSelect } from "./RoleSelect";

export function InviteButton() {
  return <DialogButton label="Invite someone">{(close) => <Invite close={close} />}</DialogButton>;
}

function Invite({ close }: { close: () => void }) {
  const org = useOrg();
  const form = useForm({ initialValues: { email: "", role: "member" } });
  const invite = useAction(MemberService.method.createInvitation, { form, done: "The invitation is sent.", onSuccess: close });
  return (
    <Form
      action={invite}
      submit="Send invitation"
      onCancel={close}
      onSubmit={form.onSubmit((values) => invite.mutate({ orgId: org.id, ...values }))}
    >
      <TextInput
        label="Email"
        description="It gets a code that works once, in place of any earlier one."
        type="email"
        autoComplete="off"
        required
        data-autofocus
        {...form.getInputProps("email")}
      />
      <RoleSelect {...form.getInputProps("role")} />
    </Form>
  );
}
