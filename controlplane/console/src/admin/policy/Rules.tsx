import { Anchor, Button, Group } from "@mantine/core";
import { Scale } from "lucide-react";
import { useState } from "react";
import { Link } from "react-router";
import { Lines } from "@/admin/Lines";
import { usePages } from "@/api/usePages";
import { RuleService } from "@/gen/allot/v1/rule_service_pb";
import { useCan } from "@/session/session";
import { Empty } from "@/ui/Empty";
import { Page, Section } from "@/ui/Page";
import { PagedTable } from "@/ui/Table";
import { Name, When } from "@/ui/values";
import { RuleMode } from "./RuleMode";
import { ScopeName } from "./ScopeName";
import { ScopePicker } from "./ScopePicker";

export default function Rules() {
  const can = useCan();
  const [scope, setScope] = useState({ scope: "", scopeId: "" });
  const pages = usePages(RuleService.method.listRules, scope);
  return (
    <Page
      title="Rules"
      about="Rego modules that refuse a request, or warn of it. A request meets the rules of its org, its plan and the global scope."
      actions={
        can("policy.write") && (
          <Button component={Link} to="/admin/rules/new">
            Create rule
          </Button>
        )
      }
    >
      <Section>
        <Group gap="sm" maw={480}>
          <ScopePicker label="Scope" scopes={["", "global", "plan", "org"]} value={scope} onChange={setScope} />
        </Group>
        <PagedTable
          label="Rules"
          pages={pages}
          rows={(reply) => reply.rules}
          rowKey={(rule) => rule.id}
          empty={
            <Empty icon={Scale} title={scope.scope ? "No rule has this scope" : "No rules yet"}>
              The built-in checks apply without any. Create a rule to add a check of your own.
            </Empty>
          }
          columns={[
            {
              title: "Rule",
              cell: (rule) => (
                <Anchor component={Link} to={`/admin/rules/${rule.id}`} fw={600}>
                  {rule.name}
                </Anchor>
              ),
            },
            { title: "Mode", cell: (rule) => <RuleMode mode={rule.mode} /> },
            { title: "Scope", cell: (rule) => <ScopeName of={rule} /> },
            { title: "Version", cell: (rule) => rule.version },
            {
              title: "Last changed",
              cell: (rule) => (
                <Lines main={<When at={rule.updatedAt} />}>
                  <Name id={rule.updatedBy} />
                </Lines>
              ),
            },
          ]}
        />
      </Section>
    </Page>
  );
}
