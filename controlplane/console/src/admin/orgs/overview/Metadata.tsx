import { ActionIcon, Button, Group, Text, TextInput } from "@mantine/core";
import { useForm } from "@mantine/form";
import { randomId } from "@mantine/hooks";
import { X } from "lucide-react";
import { useState } from "react";
import { useAction } from "@/api/useAction";
import { OrgService } from "@/gen/allot/v1/org_service_pb";
import { useOrg } from "@/session/session";
import { DialogButton } from "@/ui/Dialog";
import { Facts } from "@/ui/Facts";
import { Form } from "@/ui/Form";
import { Section } from "@/ui/Page";
import { useMayChange } from "../useMayChange";

const maxEntries = 64;

const row = ([key, value]: [string, string] = ["", ""]) => ({ id: randomId(), key, value });

export function Metadata() {
  const entries = Object.entries(useOrg().metadata).sort();
  const edit = useMayChange("org.write") && (
    <DialogButton inRow label="Edit metadata" size="lg">
      {(close) => <MetadataForm entries={entries} close={close} />}
    </DialogButton>
  );
  return (
    <Section
      title="Metadata"
      about="Notes for services, such as where the org's database is. Its own people don't see them."
      actions={edit}
    >
      {entries.length > 0 ? (
        <Facts of={Object.fromEntries(entries.map(([key, value]) => [key, value || "—"]))} />
      ) : (
        <Text size="sm" c="dimmed">
          There is none.
        </Text>
      )}
    </Section>
  );
}

function MetadataForm({ entries, close }: { entries: [string, string][]; close: () => void }) {
  const [expected] = useState(useOrg());
  const form = useForm({
    initialValues: { rows: entries.length > 0 ? entries.map((entry) => row(entry)) : [row()] },
    validate: {
      rows: { key: (key, { rows }) => (rows.filter((other) => other.key === key).length > 1 ? "This key is here twice." : null) },
    },
  });
  const update = useAction(OrgService.method.updateOrg, { done: "The metadata is saved.", onSuccess: close });
  const save = form.onSubmit(({ rows }) => {
    const metadata = Object.fromEntries(rows.map(({ key, value }) => [key, value]));
    update.mutate({ id: expected.id, expected, metadata, clear: rows.length === 0 ? ["metadata"] : [] });
  });
  return (
    <Form action={update} submit="Save metadata" onCancel={close} onSubmit={save}>
      <Text size="sm">It is not sealed, so keep passwords out of it.</Text>
      {form.values.rows.map(({ id }, i) => (
        <Group key={id} gap="xs" wrap="nowrap" align="flex-start">
          <TextInput
            aria-label={`Key ${i + 1}`}
            placeholder="Key"
            required
            maxLength={100}
            flex={2}
            {...form.getInputProps(`rows.${i}.key`)}
          />
          <TextInput
            aria-label={`Value ${i + 1}`}
            placeholder="Value"
            maxLength={2000}
            flex={3}
            {...form.getInputProps(`rows.${i}.value`)}
          />
          <ActionIcon
            size="input-sm"
            variant="default"
            aria-label={`Remove entry ${i + 1}`}
            onClick={() => form.removeListItem("rows", i)}
          >
            <X size={16} />
          </ActionIcon>
        </Group>
      ))}
      <Button
        size="xs"
        variant="default"
        w="fit-content"
        disabled={form.values.rows.length >= maxEntries}
        onClick={() => form.insertListItem("rows", row())}
      >
        Add entry
      </Button>
    </Form>
  );
}
