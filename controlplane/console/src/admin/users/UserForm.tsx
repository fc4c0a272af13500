import { NativeSelect, Text, TextInput } from "@mantine/core";
import { useForm, type UseFormReturnType } from "@mantine/form";
import { useState } from "react";
import { useNavigate } from "react-router";
import { edits } from "@/api/edits";
import { useAction } from "@/api/useAction";
import type { User } from "@/gen/allot/v1/user_pb";
import { UserService } from "@/gen/allot/v1/user_service_pb";
import { Form } from "@/ui/Form";
import { platformRoleName, platformRoles } from "./platformRoles";

type Values = Pick<User, "email" | "name" | "phone" | "platformRole">;

export function CreateUser({ close }: { close: () => void }) {
  const navigate = useNavigate();
  const form = useForm<Values>({ initialValues: { email: "", name: "", phone: "", platformRole: "" } });
  const create = useAction(UserService.method.createUser, {
    form,
    done: "The user is created, and a code is on its way to them.",
    onSuccess: ({ user }) => void navigate(`/admin/users/${user?.id}`),
  });
  return (
    <Form action={create} submit="Create user" onCancel={close} onSubmit={form.onSubmit((values) => create.mutate(values))}>
      <Text size="sm">They get a code by email, with which to set their password.</Text>
      <Fields form={form} />
    </Form>
  );
}

export function EditUser({ user, close }: { user: User; close: () => void }) {
  const [expected] = useState(user);
  const { id, email, name, phone, platformRole } = expected;
  const form = useForm<Values>({ initialValues: { email, name, phone, platformRole } });
  const update = useAction(UserService.method.updateUser, { form, done: "The user is saved.", onSuccess: close });
  const submit = (values: Values) => update.mutate({ id, expected, ...edits<Values>(expected, values) });
  return (
    <Form action={update} submit="Save user" disabled={!form.isDirty()} onCancel={close} onSubmit={form.onSubmit(submit)}>
      <Fields form={form} existing={expected} />
    </Form>
  );
}

function Fields({ form, existing }: { form: UseFormReturnType<Values>; existing?: User }) {
  return (
    <>
      <TextInput
        label="Email"
        description={existing && "They have to verify a new one."}
        type="email"
        autoComplete="off"
        maxLength={254}
        required={existing?.email !== ""}
        data-autofocus
        {...form.getInputProps("email")}
      />
      <TextInput label="Name" autoComplete="off" maxLength={100} {...form.getInputProps("name")} />
      <TextInput label="Phone" type="tel" autoComplete="off" maxLength={40} {...form.getInputProps("phone")} />
      <NativeSelect
        label="Platform role"
        description={platformRoles[form.values.platformRole]}
        data={Object.keys(platformRoles).map((value) => ({ value, label: platformRoleName(value) }))}
        {...form.getInputProps("platformRole")}
      />
    </>
  );
}
