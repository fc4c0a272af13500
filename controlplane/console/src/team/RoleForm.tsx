import { Text, TextInput } from "@mantine/core";
import { useForm } from "@mantine/form";
import { useState } from "react";
import { useAction } from "@/api/useAction";
import type { Role } from "@/gen/allot/v1/role_pb";
import { RoleService } from "@/gen/allot/v1/role_service_pb";
import { useOrg } from "@/session/session";
import { Form } from "@/ui/Form";
import { PermissionsInput } from "./PermissionsInput";

/** Edits a role, or creates one if none is given. */
export function RoleForm({ role, close }: { role?: Role; close: () => void }) {
  const org = useOrg();
  const [expected] = useState(role);
  const form = useForm({
    initialValues: { name: role?.name ?? "", description: role?.description ?? "", permissions: role?.permissions ?? [] },
  });
  const create = useAction(RoleService.method.createRole, { form, done: "The role is created.", onSuccess: close });
  const update = useAction(RoleService.method.updateRole, { form, done: "The role is saved.", onSuccess: close });
  const save = form.onSubmit(({ name, description, permissions }) =>
    role
      ? update.mutate({ id: role.id, description, permissions, clear: permissions.length > 0 ? [] : ["permissions"], expected })
      : create.mutate({ orgId: org.id, name, description, permissions }),
  );
  return (
    <Form action={role ? update : create} submit={role ? "Save role" : "Create role"} onCancel={close} onSubmit={save}>
      {!role && (
        <TextInput
          label="Name"
          description="Lower-case letters, digits and dashes. It can't be changed later."
          required
          data-autofocus
          {...form.getInputProps("name")}
        />
      )}
      <TextInput label="What it is for" {...form.getInputProps("description")} />
      <Text size="sm" c="dimmed">
        Own is what belongs to the role's holder, and shared is what is shared with the org. No role reaches another person's own
        files. {role && "Its holders have a change at once."}
      </Text>
      <PermissionsInput value={form.values.permissions} onChange={(chosen) => form.setFieldValue("permissions", chosen)} />
    </Form>
  );
}
