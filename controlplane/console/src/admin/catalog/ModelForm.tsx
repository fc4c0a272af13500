import { useQuery } from "@connectrpc/connect-query";
import { Checkbox, Fieldset, NativeSelect, PasswordInput, SimpleGrid, Stack, TextInput } from "@mantine/core";
import { useForm, type UseFormReturnType } from "@mantine/form";
import { useState } from "react";
import { DriftNote } from "@/admin/DriftNote";
import { editsWithClear } from "@/api/edits";
import { useAction } from "@/api/useAction";
import type { AiModel } from "@/gen/allot/v1/ai_model_pb";
import { AiModelService } from "@/gen/allot/v1/ai_model_service_pb";
import { useSession } from "@/session/session";
import { Form } from "@/ui/Form";
import { MoneyInput } from "@/ui/inputs";
import { ErrorNotice } from "@/ui/Notice";
import { apis, checksOf, clearable, draftOf, fieldsOf, type ModelDraft } from "./modelDraft";

const ownKeys = [
  { value: "", label: "Allowed, unless it has a URL and no key" },
  { value: "true", label: "Allowed" },
  { value: "false", label: "Not allowed" },
];

/** Registers a model, or changes the one given. */
export function ModelForm(props: { model?: AiModel; close: () => void }) {
  const { currency } = useSession().caller;
  const [model] = useState(props.model);
  const form = useForm<ModelDraft>({ initialValues: draftOf(model, currency), validate: checksOf(model, currency) });
  const options = { form, done: "The model was saved.", onSuccess: props.close };
  const create = useAction(AiModelService.method.createAiModel, options);
  const update = useAction(AiModelService.method.updateAiModel, options);

  function save(draft: ModelDraft) {
    const fields = fieldsOf(draft, currency);
    if (!model) return create.mutate({ name: draft.name.trim(), ...fields });
    const before = fieldsOf(draftOf(model, currency), currency);
    update.mutate({ id: model.id, ...editsWithClear(before, fields, clearable), expected: model });
  }

  return (
    <Form
      action={model ? update : create}
      submit={model ? "Save model" : "Create model"}
      onCancel={props.close}
      onSubmit={form.onSubmit(save)}
    >
      {!model && (
        <TextInput
          label="Name"
          description="What callers of the gateway ask for. It can't be changed."
          required
          data-autofocus
          {...form.getInputProps("name")}
        />
      )}
      <Upstream form={form} hasKey={model?.hasApiKey} />
      <Fieldset legend="Prices" miw={0}>
        <SimpleGrid cols={{ base: 1, xs: 3 }}>
          <MoneyInput label="Input" required {...form.getInputProps("inputPriceMinor")} />
          <MoneyInput label="Output" required {...form.getInputProps("outputPriceMinor")} />
          <TextInput label="For this many tokens" inputMode="numeric" required {...form.getInputProps("perTokens")} />
          <MoneyInput label="Cache read" placeholder="As input" {...form.getInputProps("cachedPriceMinor")} />
          <MoneyInput label="Cache write" placeholder="As input" {...form.getInputProps("cacheWritePriceMinor")} />
        </SimpleGrid>
      </Fieldset>
      <Fieldset legend="Access and limits" miw={0}>
        <SimpleGrid cols={{ base: 1, xs: 3 }}>
          <TextInput label="Module needed" placeholder="Open to every org" {...form.getInputProps("module")} />
          <TextInput label="Most output tokens" inputMode="numeric" {...form.getInputProps("maxOutputTokens")} />
          <TextInput label="Context tokens" inputMode="numeric" {...form.getInputProps("contextTokens")} />
        </SimpleGrid>
        <NativeSelect label="Orgs' own keys" mt="md" data={ownKeys} {...form.getInputProps("ownKeys")} />
      </Fieldset>
      {model && <DriftNote of="model" />}
    </Form>
  );
}

function Upstream({ form, hasKey }: { form: UseFormReturnType<ModelDraft>; hasKey?: boolean }) {
  const models = useQuery(AiModelService.method.listAiModels, { pageSize: 1000 });
  const { name, api, removeKey } = form.values;
  const others = (models.data?.aiModels ?? []).map((other) => other.name).filter((other) => other !== name);
  return (
    <Fieldset legend="Upstream" miw={0}>
      <Stack>
        <SimpleGrid cols={{ base: 1, xs: 2 }}>
          <NativeSelect
            label="API"
            data={Object.entries(apis).map(([value, label]) => ({ value, label }))}
            {...form.getInputProps("api")}
          />
          <TextInput label="Upstream's name for it" required {...form.getInputProps("upstreamModel")} />
        </SimpleGrid>
        <TextInput
          label="Base URL"
          description={api === "openai" ? "With /v1. A vLLM server speaks this API too." : "Without /v1."}
          placeholder="The vendor's own"
          inputMode="url"
          autoComplete="off"
          {...form.getInputProps("baseUrl")}
        />
        <PasswordInput
          label="API key"
          description={hasKey ? "One is stored. Leave this empty to keep it." : "It is sealed, and never shown again."}
          autoComplete="new-password"
          disabled={removeKey}
          {...form.getInputProps("apiKeyWo")}
        />
        {hasKey && <Checkbox label="Remove the stored key" {...form.getInputProps("removeKey", { type: "checkbox" })} />}
        <SimpleGrid cols={{ base: 1, xs: 2 }}>
          <NativeSelect
            label="Fallback, if it fails"
            data={[{ value: "", label: "None" }, ...others]}
            {...form.getInputProps("fallback")}
          />
          <TextInput
            label="Seconds to begin its answer"
            placeholder="The gateway's default"
            inputMode="numeric"
            {...form.getInputProps("timeoutSeconds")}
          />
        </SimpleGrid>
        <ErrorNotice error={models.error} retry={models.refetch} />
      </Stack>
    </Fieldset>
  );
}
