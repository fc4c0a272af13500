import { NativeSelect, TextInput } from "@mantine/core";
import { useForm } from "@mantine/form";
import { useAction } from "@/api/useAction";
import { isWhole, parseInt32 } from "@/format/whole";
import { MemberService } from "@/gen/allot/v1/member_service_pb";
import { useOrg } from "@/session/session";
import { Form } from "@/ui/Form";
import { ShownOnce } from "@/ui/ShownOnce";
import { expiryOf, expiryOptions } from "./expiry";
import { RoleSelect } from "./RoleSelect";

export function NewPasscode({ close }: { close: () => void }) {
  const org = useOrg();
  const form = useForm({
    initialValues: { role: "member", expiresAt: "latest", maxUses: "" },
    validate: { maxUses: isWhole(1, 999_999, { optional: true }) },
  });
  const create = useAction(MemberService.method.createPasscode, { form });
  if (create.data) {
    return (
      <ShownOnce label="passcode" secret={create.data.code} onDone={close}>
        People give it when they sign up, or under Join an org if they have an account.
      </ShownOnce>
    );
  }
  return (
    <Form
      action={create}
      submit="Create passcode"
      onCancel={close}
      onSubmit={form.onSubmit(({ role, expiresAt, maxUses }) =>
        create.mutate({ orgId: org.id, role, expiresAt: expiryOf(expiresAt), maxUses: parseInt32(maxUses) }),
      )}
    >
      <RoleSelect data-autofocus {...form.getInputProps("role")} />
      <NativeSelect
        label="Expires"
        data={[...expiryOptions(1, 7, 14), { value: "latest", label: "As late as is allowed" }]}
        {...form.getInputProps("expiresAt")}
      />
      <TextInput label="How many may join" placeholder="Any number" inputMode="numeric" {...form.getInputProps("maxUses")} />
    </Form>
  );
}
