import { Button, Text } from "@mantine/core";
import { useForm } from "@mantine/form";
import { useState } from "react";
import { DriftNote } from "@/admin/DriftNote";
import { edits } from "@/api/edits";
import { useAction } from "@/api/useAction";
import type { Rule } from "@/gen/allot/v1/rule_pb";
import { RuleService } from "@/gen/allot/v1/rule_service_pb";
import { useCan } from "@/session/session";
import { Form } from "@/ui/Form";
import { Notice } from "@/ui/Notice";
import { Section } from "@/ui/Page";
import { draftOf, RuleFields } from "./RuleFields";
import { RuleVersions } from "./RuleVersions";

/** A draft of a rule's next version, over its past ones. Someone else's change never replaces the draft unasked. */
export function RuleEditor({ rule }: { rule: Rule }) {
  const can = useCan();
  const [base, setBase] = useState(rule);
  const form = useForm({ initialValues: draftOf(rule) });
  function startFrom(version: Rule) {
    setBase(version);
    form.setValues(draftOf(version));
  }
  const update = useAction(RuleService.method.updateRule, {
    form,
    done: "The new version is in force.",
    onSuccess: (reply) => reply.rule && startFrom(reply.rule),
  });
  const changes = edits(draftOf(base), form.values);
  const fields = <RuleFields form={form} subject={rule} replacesId={rule.id} />;
  return (
    <>
      <Section>
        {rule.version > base.version && (
          <Notice
            tone="warn"
            action={
              <Button size="xs" variant="default" onClick={() => startFrom(rule)}>
                Discard draft
              </Button>
            }
          >
            Version {rule.version} was saved meanwhile. This draft began from version {base.version}.
          </Notice>
        )}
        {can("policy.write") ? (
          <Form
            action={update}
            submit="Save new version"
            disabled={Object.keys(changes).length === 0}
            onSubmit={() => update.mutate({ id: rule.id, ...changes, expected: base })}
          >
            {fields}
            <DriftNote of="rule" />
          </Form>
        ) : (
          <>
            {fields}
            <Text size="sm" c="dimmed">
              Your role can check and replay a change, but not save it.
            </Text>
          </>
        )}
      </Section>
      <RuleVersions id={rule.id} onUse={(version) => form.setValues(draftOf(version))} />
    </>
  );
}
