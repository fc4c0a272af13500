import { Code, NativeSelect, TextInput } from "@mantine/core";
import { useForm } from "@mantine/form";
import { useState } from "react";
import { useAction } from "@/api/useAction";
import type { ApiKey } from "@/gen/allot/v1/api_key_pb";
import { IdentityService } from "@/gen/allot/v1/identity_service_pb";
import type { ServiceAccount } from "@/gen/allot/v1/service_account_pb";
import { Form } from "@/ui/Form";
import { ShownOnce } from "@/ui/ShownOnce";
import { expiryOf, expiryOptions } from "./expiry";

const lifetimes = [...expiryOptions(7, 30, 90, 365), { value: "never", label: "Never" }];

/** Creates a key of a service account, or one of the caller's own if none is given. */
export function NewKey({ account, close }: { account?: ServiceAccount; close: () => void }) {
  const form = useForm({ initialValues: { name: "", expiresAt: "90" } });
  const forAccount = useAction(IdentityService.method.createApiKey, { form });
  const forCaller = useAction(IdentityService.method.createUserApiKey, { form });
  const create = account ? forAccount : forCaller;
  if (create.data) {
    return (
      <ShownOnce label="token" secret={create.data.token} onDone={close}>
        Give it to the CLI or Terraform as <Code>ALLOT_TOKEN</Code>, or send it as a bearer token.
      </ShownOnce>
    );
  }
  const save = form.onSubmit(({ name, expiresAt }) => {
    const key = { name, expiresAt: expiryOf(expiresAt) };
    if (account) forAccount.mutate({ serviceAccountId: account.id, ...key });
    else forCaller.mutate(key);
  });
  return (
    <Form action={create} submit="Create key" onCancel={close} onSubmit={save}>
      <TextInput
        label="Name"
        description="What it is for."
        maxLength={100}
        required
        data-autofocus
        {...form.getInputProps("name")}
      />
      <NativeSelect label="Expires" data={lifetimes} {...form.getInputProps("expiresAt")} />
    </Form>
  );
}

export function EditKey({ apiKey, close }: { apiKey: ApiKey; close: () => void }) {
  const [expected] = useState(apiKey);
  const form = useForm({ initialValues: { name: apiKey.name, expiresAt: "kept" } });
  const update = useAction(IdentityService.method.updateApiKey, { form, done: "The key is saved.", onSuccess: close });
  const save = form.onSubmit(({ name, expiresAt }) =>
    update.mutate({
      id: apiKey.id,
      name,
      expiresAt: expiryOf(expiresAt),
      clear: expiresAt === "never" ? ["expires_at"] : [],
      expected,
    }),
  );
  return (
    <Form action={update} submit="Save key" onCancel={close} onSubmit={save}>
      <TextInput label="Name" required data-autofocus {...form.getInputProps("name")} />
      <NativeSelect
        label="Expires"
        data={[{ value: "kept", label: "As before" }, ...lifetimes]}
        {...form.getInputProps("expiresAt")}
      />
    </Form>
  );
}
