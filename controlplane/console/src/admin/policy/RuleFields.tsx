import { Group, NativeSelect, TextInput } from "@mantine/core";
import type { UseFormReturnType } from "@mantine/form";
import type { ReactNode } from "react";
import { RegoInput } from "./RegoInput";
import { Replay } from "./Replay";
import { isChosen, type Scope } from "./scope";

export interface RuleDraft {
  name: string;
  mode: string;
  rego: string;
}

export const draftOf = ({ name, mode, rego }: RuleDraft): RuleDraft => ({ name, mode, rego });

const modes = [
  { value: "warn", label: "Warn only" },
  { value: "enforce", label: "Enforce" },
];

interface Props {
  form: UseFormReturnType<RuleDraft>;
  subject: Scope;
  /** The rule that is being changed. */
  replacesId?: string;
  /** More fields, beside the name. */
  children?: ReactNode;
}

/** A rule's name, mode and module, with a replay of what it would have decided. */
export function RuleFields({ form, subject: { scope, scopeId }, replacesId, children }: Props) {
  return (
    <>
      <Group align="flex-start" gap="sm">
        <TextInput label="Name" placeholder="project-required" required flex="1 1 200px" {...form.getInputProps("name")} />
        <NativeSelect label="Mode" data={modes} {...form.getInputProps("mode")} />
        {children}
      </Group>
      <RegoInput value={form.values.rego} onChange={(rego) => form.setFieldValue("rego", rego)} />
      <Replay
        proposal={{ case: "rule", value: { ...form.values, scope, scopeId, replacesId } }}
        disabled={form.values.name === "" || !isChosen({ scope, scopeId })}
      />
    </>
  );
}
