import type { Timestamp } from "@bufbuild/protobuf/wkt";
import { useQuery } from "@connectrpc/connect-query";
import { NativeSelect, SimpleGrid, Text, TextInput } from "@mantine/core";
import { useForm } from "@mantine/form";
import type { ReactNode } from "react";
import { DriftNote } from "@/admin/DriftNote";
import type { Progress } from "@/api/useAction";
import { fromLocalTime, latestLocalTime, toLocalTime } from "@/format/localTime";
import { PlanService } from "@/gen/allot/v1/plan_service_pb";
import type { PolicyKeyDefinition } from "@/gen/allot/v1/policy_key_pb";
import { Facts } from "@/ui/Facts";
import { Form } from "@/ui/Form";
import { boundsOf, faultOf } from "./definition";
import { Replay } from "./Replay";
import type { Scope } from "./scope";
import { ScopeName } from "./ScopeName";
import { Value } from "./Value";

export interface Draft {
  value: string;
  effectiveAt?: Timestamp;
  reason: string;
}

interface Props {
  definition: PolicyKeyDefinition;
  subject: Scope;
  initial: Draft;
  action: Progress;
  onSave: (draft: Draft) => void;
  close: () => void;
  children?: ReactNode;
}

/** A value of the key's type, when it comes into force and why, with a replay of what it would have decided. */
export function SettingForm({ definition, subject, initial, action, onSave, close, children }: Props) {
  const form = useForm({
    initialValues: { value: initial.value, effectiveAt: toLocalTime(initial.effectiveAt), reason: initial.reason },
    validate: { value: (text) => faultOf(definition, text.trim()) },
  });
  const choices = useChoices(definition);
  const value = form.values.value.trim();
  const field = { label: "Value", description: `Takes ${boundsOf(definition)}.`, ...form.getInputProps("value") };
  return (
    <Form
      action={action}
      submit={form.values.effectiveAt ? "Schedule value" : "Set value"}
      onCancel={close}
      onSubmit={form.onSubmit(({ effectiveAt, reason }) =>
        onSave({
          value,
          reason: reason.trim(),
          // The field has no seconds, so a date that wasn't touched is kept as it was.
          effectiveAt: form.isDirty("effectiveAt") ? fromLocalTime(effectiveAt) : initial.effectiveAt,
        }),
      )}
    >
      <Text size="sm">{definition.description}</Text>
      <Facts of={{ Scope: <ScopeName of={subject} />, Default: <Value>{definition.defaultValue}</Value> }} />
      {children}
      <SimpleGrid cols={{ base: 1, xs: 2 }}>
        {choices ? <NativeSelect data={choices} {...field} /> : <TextInput inputMode="numeric" autoComplete="off" {...field} />}
        <TextInput
          type="datetime-local"
          max={latestLocalTime}
          label="In force from"
          description="In your time zone. Empty for at once."
          {...form.getInputProps("effectiveAt")}
        />
      </SimpleGrid>
      <TextInput
        label="Reason"
        description="It is kept with the setting, and in the audit log."
        {...form.getInputProps("reason")}
      />
      <Replay
        proposal={{ case: "key", value: { key: definition.key, value, scope: subject.scope, scopeId: subject.scopeId } }}
        disabled={faultOf(definition, value) !== null}
      />
      <DriftNote of="setting" />
    </Form>
  );
}

/** The values to choose among, unless the key takes a number. */
function useChoices({ type, choices }: PolicyKeyDefinition) {
  const plans = useQuery(PlanService.method.listPlans, { pageSize: 1000 }, { enabled: type === "plan" });
  if (type === "plan") return [{ value: "", label: "None" }, ...(plans.data?.plans ?? []).map(({ code }) => code)];
  if (type === "boolean") return ["true", "false"];
  return type === "choice" ? choices : undefined;
}
