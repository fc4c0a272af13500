import { Radio, Stack, Text, TextInput } from "@mantine/core";
import { useForm } from "@mantine/form";
import { useAction } from "@/api/useAction";
import { fromLocalTime, toLocalTime } from "@/format/localTime";
import type { Node } from "@/gen/allot/v1/node_pb";
import { NodeService } from "@/gen/allot/v1/node_service_pb";
import { Form } from "@/ui/Form";
import { Notice } from "@/ui/Notice";

/** Begins a drain, or replaces the deadline and the reason of the one under way. */
export function DrainForm({ node: { id, name, drain, allocationId }, close }: { node: Node; close: () => void }) {
  const form = useForm({
    initialValues: {
      release: drain?.deadline ? "later" : "never",
      deadline: toLocalTime(drain?.deadline),
      reason: drain?.reason ?? "",
    },
    validate: {
      deadline: (text, { release }) => (release !== "later" || new Date(text) > new Date() ? null : "Give a time in the future."),
    },
  });
  const action = useAction(NodeService.method.drainNode, { form, done: `${name} is out of service.`, onSuccess: close });
  const { release } = form.values;
  const evicts = allocationId !== "" && release !== "never";
  return (
    <Form
      action={action}
      submit="Drain node"
      danger={evicts}
      onCancel={close}
      onSubmit={form.onSubmit(({ deadline, reason }) =>
        action.mutate({
          id,
          reason: reason.trim(),
          deadline: release === "later" ? fromLocalTime(deadline) : undefined,
          withinSeconds: release === "now" ? 0n : undefined,
        }),
      )}
    >
      <Text size="sm">
        <strong>{name}</strong> gets no new allocation until you undrain it.{" "}
        {allocationId ? "Its tenant is sent a notice." : "It has no tenant now."}
      </Text>
      <Radio.Group label="Release its allocation" {...form.getInputProps("release")}>
        <Stack gap="xs" mt={6}>
          <Radio value="never" label="Never: the tenant may stay" />
          <Radio value="later" label="At a deadline" />
          <Radio value="now" label="At once" />
        </Stack>
      </Radio.Group>
      {release === "later" && (
        <TextInput
          type="datetime-local"
          label="Deadline"
          description="In your time zone."
          required
          {...form.getInputProps("deadline")}
        />
      )}
      {evicts && (
        <Notice tone="warn">
          The tenant's running work is lost, on every node if the allocation is a cluster. Their home folders are kept for a time.
        </Notice>
      )}
      <TextInput
        label="Reason"
        description="The tenant reads it."
        placeholder="Driver upgrade"
        {...form.getInputProps("reason")}
      />
    </Form>
  );
}
