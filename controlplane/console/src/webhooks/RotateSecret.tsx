import { NativeSelect, Text } from "@mantine/core";
import { useState } from "react";
import { useAction } from "@/api/useAction";
import { WebhookService } from "@/gen/allot/v1/webhook_service_pb";
import { Form } from "@/ui/Form";
import { ShownOnce } from "@/ui/ShownOnce";

const overlaps = [
  { value: "0", label: "At once, as it has leaked" },
  { value: "3600", label: "In 1 hour" },
  { value: "86400", label: "In 1 day" },
  { value: "604800", label: "In 7 days" },
  { value: "", label: "After this org's usual overlap" },
];

export function RotateSecret({ id, close }: { id: string; close: () => void }) {
  const [overlap, setOverlap] = useState("");
  const rotate = useAction(WebhookService.method.rotateWebhookSecret);
  if (rotate.data) {
    return (
      <ShownOnce label="signing secret" secret={rotate.data.secret} onDone={close}>
        {overlap === "0"
          ? "The old secret no longer signs. Give your receiver this one now."
          : "Give it to your receiver before the old one stops."}
      </ShownOnce>
    );
  }
  return (
    <Form
      action={rotate}
      submit="Rotate secret"
      onCancel={close}
      onSubmit={() => rotate.mutate({ id, overlapSeconds: overlap === "" ? undefined : Number(overlap) })}
    >
      <Text size="sm">
        Both secrets sign for a time, so that your receiver can change over. The overlap of an earlier rotation ends now.
      </Text>
      <NativeSelect
        label="The old secret stops"
        data={overlaps}
        value={overlap}
        onChange={(event) => setOverlap(event.target.value)}
        data-autofocus
      />
    </Form>
  );
}
