import { Button, Stack } from "@mantine/core";
import { usePages } from "@/api/usePages";
import type { Rule } from "@/gen/allot/v1/rule_pb";
import { RuleService } from "@/gen/allot/v1/rule_service_pb";
import { Copyable } from "@/ui/Copyable";
import { DialogButton } from "@/ui/Dialog";
import { Empty } from "@/ui/Empty";
import { Section } from "@/ui/Page";
import { PagedTable } from "@/ui/Table";
import { Name, When } from "@/ui/values";
import { RuleMode } from "./RuleMode";

export function RuleVersions({ id, onUse }: { id: string; onUse?: (version: Rule) => void }) {
  const pages = usePages(RuleService.method.listRuleVersions, { id, pageSize: 10 });
  return (
    <Section title="Versions">
      <PagedTable
        label="Versions"
        pages={pages}
        rows={(reply) => reply.rules}
        rowKey={(rule) => String(rule.version)}
        empty={<Empty title="No versions" />}
        columns={[
          { title: "Version", cell: (rule) => rule.version },
          { title: "Name", cell: (rule) => rule.name },
          { title: "Mode", cell: (rule) => <RuleMode mode={rule.mode} /> },
          { title: "Saved", cell: (rule) => <When at={rule.updatedAt} /> },
          { title: "By", cell: (rule) => <Name id={rule.updatedBy} /> },
          {
            title: "Actions",
            kind: "actions",
            cell: (rule) => (
              <DialogButton inRow label="View" title={`View version ${rule.version}`} size="xl">
                {(close) => (
                  <Stack>
                    <Copyable label="Rego">{rule.rego}</Copyable>
                    {onUse && (
                      <Button
                        ml="auto"
                        onClick={() => {
                          onUse(rule);
                          close();
                        }}
                      >
                        Replace draft with this
                      </Button>
                    )}
                  </Stack>
                )}
              </DialogButton>
            ),
          },
        ]}
      />
    </Section>
  );
}
