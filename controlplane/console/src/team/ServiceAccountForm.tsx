import { TextInput } from "@mantine/core";
import { useForm } from "@mantine/form";
import { useState } from "react";
import { useAction } from "@/api/useAction";
import { IdentityService } from "@/gen/allot/v1/identity_service_pb";
import type { ServiceAccount } from "@/gen/allot/v1/service_account_pb";
import { useOrg } from "@/session/session";
import { Form } from "@/ui/Form";
import { RoleSelect } from "./RoleSelect";

/** Edits a service account, or creates one if none is given. */
export function ServiceAccountForm({ account, close }: { account?: ServiceAccount; close: () => void }) {
  const org = useOrg();
  const [expected] = useState(account);
  const form = useForm({ initialValues: { name: account?.name ?? "", role: account?.role ?? "developer" } });
  const then = (done: string) => ({ form, done, onSuccess: close });
  const create = useAction(IdentityService.method.createServiceAccount, then("The service account is created. Give it a key."));
  const update = useAction(IdentityService.method.updateServiceAccount, then("The service account is saved."));
  const save = form.onSubmit((values) =>
    account ? update.mutate({ id: account.id, ...values, expected }) : create.mutate({ orgId: org.id, ...values }),
  );
  return (
    <Form
      action={account ? update : create}
      submit={account ? "Save account" : "Create account"}
      onCancel={close}
      onSubmit={save}
    >
      <TextInput label="Name" required data-autofocus {...form.getInputProps("name")} />
      <RoleSelect {...form.getInputProps("role")} />
    </Form>
  );
}
