import { useForm } from "@mantine/form";
import { useState } from "react";
import { useNavigate } from "react-router";
import { useAction } from "@/api/useAction";
import { RuleService } from "@/gen/allot/v1/rule_service_pb";
import { Form } from "@/ui/Form";
import { Page, Section } from "@/ui/Page";
import { RuleFields } from "./RuleFields";
import { everyone } from "./scope";
import { ScopePicker } from "./ScopePicker";

const example = `package allot.rules.project

deny contains "Give the allocation a project." if {
\tinput.action == "allocation.create"
\tinput.request.project_id == ""
}
`;

export default function NewRule() {
  const navigate = useNavigate();
  const [subject, setSubject] = useState(everyone);
  const form = useForm({ initialValues: { name: "", mode: "warn", rego: example } });
  const create = useAction(RuleService.method.createRule, {
    form,
    done: "The rule is in force.",
    onSuccess: ({ rule }) => void navigate(`/admin/rules/${rule?.id ?? ""}`),
  });
  return (
    <Page
      title="New rule"
      back={{ to: "/admin/rules", label: "Rules" }}
      about="It holds at once, and binds operators too. Let it only warn until a replay shows that it blocks no one by mistake."
    >
      <Section>
        <Form action={create} submit="Create rule" onSubmit={form.onSubmit((draft) => create.mutate({ ...draft, ...subject }))}>
          <RuleFields form={form} subject={subject}>
            <ScopePicker label="Scope" scopes={["global", "plan", "org"]} required value={subject} onChange={setSubject} />
          </RuleFields>
        </Form>
      </Section>
    </Page>
  );
}
