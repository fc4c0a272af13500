import { useQuery } from "@connectrpc/connect-query";
import { Checkbox, NativeSelect, PasswordInput, TextInput } from "@mantine/core";
import { useForm } from "@mantine/form";
import { useState } from "react";
import { useAction } from "@/api/useAction";
import type { AiCredential } from "@/gen/allot/v1/ai_model_pb";
import { AiModelService } from "@/gen/allot/v1/ai_model_service_pb";
import { useOrg } from "@/session/session";
import { Form } from "@/ui/Form";
import { Loaded } from "@/ui/Loaded";

/** Changes a credential, or without one adds one. */
export function CredentialForm({ credential, close }: { credential?: AiCredential; close: () => void }) {
  const orgId = useOrg().id;
  const [expected] = useState(credential);
  const models = useQuery(AiModelService.method.listAiModels, { orgId, pageSize: 1000 }, { enabled: !expected });
  const form = useForm({
    initialValues: { model: "", apiKeyWo: "", baseUrl: expected?.baseUrl ?? "", noKey: false },
    validate: {
      apiKeyWo: (key, { baseUrl, noKey }) => {
        if (!expected?.hasApiKey || noKey) return (key && !noKey) || baseUrl ? null : "Give a key, or the org's own server.";
        return key || baseUrl === expected.baseUrl
          ? null
          : "A stored key never goes to another server. Give it again, or remove it.";
      },
    },
  });
  const options = { form, done: "The credential is saved.", onSuccess: close };
  const create = useAction(AiModelService.method.createAiCredential, options);
  const update = useAction(AiModelService.method.updateAiCredential, options);
  const save = form.onSubmit(({ model, apiKeyWo, baseUrl, noKey }) => {
    const key = noKey ? { clear: ["api_key_wo"] } : { apiKeyWo: apiKeyWo || undefined };
    if (expected) update.mutate({ id: expected.id, expected, baseUrl, ...key });
    else create.mutate({ orgId, model, apiKeyWo, baseUrl });
  });
  return (
    <Form action={expected ? update : create} submit="Save credential" onCancel={close} onSubmit={save}>
      {!expected && (
        <Loaded query={models} rows={1}>
          {({ aiModels }) => (
            <NativeSelect
              label="Model"
              required
              data={[{ value: "", label: "Choose a model" }, ...aiModels.map(({ name }) => name)]}
              {...form.getInputProps("model")}
            />
          )}
        </Loaded>
      )}
      <PasswordInput
        label="API key"
        description={expected?.hasApiKey ? "Leave it empty to keep the stored one." : "It is sealed, and never shown again."}
        autoComplete="new-password"
        disabled={form.values.noKey}
        {...form.getInputProps("apiKeyWo")}
      />
      {expected?.hasApiKey && <Checkbox label="Remove the stored key" {...form.getInputProps("noKey", { type: "checkbox" })} />}
      <TextInput
        label="The org's own server"
        description="Its base URL, as the vendor's SDK takes it. Leave it empty for the model's."
        type="url"
        {...form.getInputProps("baseUrl")}
      />
    </Form>
  );
}
