import { timestampMs } from "@bufbuild/protobuf/wkt";
import { TextInput } from "@mantine/core";
import { useForm } from "@mantine/form";
import { useState } from "react";
import { useAction } from "@/api/useAction";
import { formatTime } from "@/format/time";
import type { Allocation } from "@/gen/allot/v1/allocation_pb";
import { AllocationService } from "@/gen/allot/v1/allocation_service_pb";
import { DialogButton } from "@/ui/Dialog";
import { Form } from "@/ui/Form";
import { Notice } from "@/ui/Notice";
import { AccessSelect, KeysInput, TtlInput } from "../fields";
import { ProjectSelect } from "../ProjectSelect";
import { keysIn, keysProblem } from "../sshKeys";
import { parseTtl, ttlProblem } from "../ttl";

export function EditButton({ allocation }: { allocation: Allocation }) {
  return (
    <DialogButton label="Edit" title={`Edit ${allocation.name}`} size="lg" button={{ variant: "default" }}>
      {(close) => <Edit allocation={allocation} close={close} />}
    </DialogButton>
  );
}

function Edit({ allocation, close }: { allocation: Allocation; close: () => void }) {
  const [expected] = useState(allocation);
  const { id, orgId, name, projectId, access, ttl, sshPublicKeys, activeAt } = expected;
  const form = useForm({
    initialValues: { name, projectId, access, ttl, sshPublicKeys: sshPublicKeys.join("\n") },
    validate: { ttl: ttlProblem, sshPublicKeys: keysProblem },
  });
  const update = useAction(AllocationService.method.updateAllocation, {
    form,
    done: "The changes were saved.",
    onSuccess: close,
  });

  const changed = (field: keyof typeof form.values) => (form.isDirty(field) ? form.values[field].trim() : undefined);
  const submit = () =>
    update.mutate({
      id,
      expected,
      name: changed("name"),
      access: changed("access"),
      projectId: changed("projectId") || undefined,
      ttl: changed("ttl") || undefined,
      sshPublicKeys: keysIn(changed("sshPublicKeys") ?? ""),
      clear: [
        changed("projectId") === "" && "project_id",
        changed("ttl") === "" && "ttl",
        changed("sshPublicKeys") === "" && "ssh_public_keys",
      ].filter((field) => field !== false),
    });

  const seconds = parseTtl(changed("ttl") ?? "");
  const keys = keysIn(form.values.sshPublicKeys);
  const narrows = changed("access") === "private" || sshPublicKeys.some((key) => !keys.includes(key));
  return (
    <Form action={update} submit="Save changes" disabled={!form.isDirty()} onSubmit={form.onSubmit(submit)} onCancel={close}>
      <TextInput label="Name" required maxLength={100} data-autofocus {...form.getInputProps("name")} />
      <ProjectSelect
        label="Project"
        description="Its rent is booked there from now on."
        orgId={orgId}
        none="No project"
        {...form.getInputProps("projectId")}
      />
      <TtlInput {...form.getInputProps("ttl")} />
      {seconds && activeAt && (
        <Notice tone="warn">
          That counts from when it became active, so it ends on {formatTime(new Date(timestampMs(activeAt) + seconds * 1000))}.
        </Notice>
      )}
      <AccessSelect {...form.getInputProps("access")} />
      <KeysInput rows={4} {...form.getInputProps("sshPublicKeys")} />
      {narrows && <Notice tone="warn">Taking access away can end every open session on its nodes. Detached work runs on.</Notice>}
    </Form>
  );
}
