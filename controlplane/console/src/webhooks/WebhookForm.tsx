import { TextInput } from "@mantine/core";
import { useForm } from "@mantine/form";
import { useState } from "react";
import { useAction } from "@/api/useAction";
import type { Webhook } from "@/gen/allot/v1/webhook_pb";
import { WebhookService } from "@/gen/allot/v1/webhook_service_pb";
import { useOrg } from "@/session/session";
import { Form } from "@/ui/Form";
import { ShownOnce } from "@/ui/ShownOnce";
import { EventTypesInput } from "./EventTypesInput";

/** Edits a webhook, or creates one if none is given. */
export function WebhookForm({ webhook, close }: { webhook?: Webhook; close: () => void }) {
  const org = useOrg();
  const [expected] = useState(webhook);
  const form = useForm({
    initialValues: { name: webhook?.name ?? "", url: webhook?.url ?? "", eventTypes: webhook?.eventTypes ?? [] },
  });
  const create = useAction(WebhookService.method.createWebhook, { form });
  const update = useAction(WebhookService.method.updateWebhook, { form, done: "The webhook is saved.", onSuccess: close });
  if (create.data) {
    return (
      <ShownOnce label="signing secret" secret={create.data.secret} onDone={close}>
        Your receiver checks each request's signature with it. Any Standard Webhooks library does that.
      </ShownOnce>
    );
  }
  const save = form.onSubmit((values) =>
    webhook
      ? update.mutate({ id: webhook.id, ...values, clear: values.eventTypes.length > 0 ? [] : ["event_types"], expected })
      : create.mutate({ orgId: org.id, ...values }),
  );
  return (
    <Form
      action={webhook ? update : create}
      submit={webhook ? "Save webhook" : "Create webhook"}
      onCancel={close}
      onSubmit={save}
    >
      <TextInput label="Name" required data-autofocus {...form.getInputProps("name")} />
      <TextInput
        label="URL"
        description={webhook ? "Pending deliveries go to a new URL too." : "It must be https, at a public address."}
        placeholder="https://hooks.example.edu/allot"
        type="url"
        autoComplete="off"
        required
        {...form.getInputProps("url")}
      />
      <EventTypesInput {...form.getInputProps("eventTypes")} />
    </Form>
  );
}
