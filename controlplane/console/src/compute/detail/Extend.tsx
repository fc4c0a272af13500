import { timestampMs } from "@bufbuild/protobuf/wkt";
import { Text, TextInput } from "@mantine/core";
import { useForm } from "@mantine/form";
import { useAction } from "@/api/useAction";
import { formatTime } from "@/format/time";
import type { Allocation } from "@/gen/allot/v1/allocation_pb";
import { AllocationService } from "@/gen/allot/v1/allocation_service_pb";
import { DialogButton } from "@/ui/Dialog";
import { Form } from "@/ui/Form";
import { Money } from "@/ui/values";
import { hourlyMinor } from "../life";
import { parseTtl, rentMinor, ttlProblem } from "../ttl";

export function ExtendButton({ allocation }: { allocation: Allocation }) {
  return (
    <DialogButton label="Extend" title={`Extend ${allocation.name}`} button={{ variant: "default" }}>
      {(close) => <Extend allocation={allocation} close={close} />}
    </DialogButton>
  );
}

function Extend({ allocation, close }: { allocation: Allocation; close: () => void }) {
  const { id, expiresAt, currency } = allocation;
  const form = useForm({ initialValues: { ttl: "1h" }, validate: { ttl: ttlProblem } });
  const update = useAction(AllocationService.method.updateAllocation, { form, done: "The time was added.", onSuccess: close });
  const before = parseTtl(allocation.ttl);
  const added = parseTtl(form.values.ttl.trim());
  const submit = () => {
    if (before && added) update.mutate({ id, ttl: `${before + added}s`, expected: allocation });
  };
  return (
    <Form action={update} submit="Add time" onSubmit={form.onSubmit(submit)} onCancel={close}>
      <TextInput
        label="Time to add"
        description="Such as 90m, 8h or 2d."
        required
        data-autofocus
        {...form.getInputProps("ttl")}
      />
      {added && (
        <Text size="sm">
          That costs <Money minor={rentMinor(hourlyMinor(allocation), added)} currency={currency} /> more.{" "}
          {expiresAt && `It will be released on ${formatTime(new Date(timestampMs(expiresAt) + added * 1000))}.`}
        </Text>
      )}
    </Form>
  );
}
