import { Group, NativeSelect, Stack, Text } from "@mantine/core";
import { Gavel } from "lucide-react";
import { useState } from "react";
import { OrgPicker } from "@/admin/orgs/OrgPicker";
import { usePages } from "@/api/usePages";
import { DecisionService } from "@/gen/allot/v1/decision_service_pb";
import { DialogButton } from "@/ui/Dialog";
import { Empty } from "@/ui/Empty";
import { SearchInput } from "@/ui/inputs";
import { PagedTable } from "@/ui/Table";
import { Name, When } from "@/ui/values";
import { DecisionDetail } from "./DecisionDetail";
import { Verdict } from "./Verdict";

const results = [
  { value: "", label: "Any result" },
  { value: "denied", label: "Denied" },
  { value: "allowed", label: "Allowed" },
];

/** The logged decisions, newest first: one org's, or else everyone's. */
export function DecisionLog({ orgId }: { orgId?: string }) {
  const [chosenOrg, setChosenOrg] = useState("");
  const [result, setResult] = useState("");
  const [search, setSearch] = useState("");
  const pages = usePages(DecisionService.method.listDecisions, {
    orgId: orgId ?? chosenOrg,
    allowed: result ? result === "allowed" : undefined,
    ...(/^req_[\w-]{1,60}$/.test(search) ? { requestId: search } : { action: search.slice(0, 100) }),
  });
  return (
    <Stack>
      <Group gap="sm">
        <SearchInput label="Exact action or request ID" onSearch={setSearch} />
        {!orgId && (
          <OrgPicker aria-label="Org" placeholder="Any org" value={chosenOrg} onChange={(id) => setChosenOrg(id ?? "")} />
        )}
        <NativeSelect aria-label="Result" data={results} value={result} onChange={(event) => setResult(event.target.value)} />
      </Group>
      <PagedTable
        label="Decisions"
        pages={pages}
        rows={(reply) => reply.decisions}
        rowKey={(decision) => decision.id}
        empty={
          <Empty icon={Gavel} title={search || result || chosenOrg ? "No decision matches" : "No decisions yet"}>
            Actions such as allocation.create, top_up.create and model.call are logged, and so is each change that a role did not
            allow. Reads and previews are not.
          </Empty>
        }
        columns={[
          { title: "When", cell: (decision) => <When at={decision.createdAt} /> },
          { title: "Result", cell: (decision) => <Verdict of={decision} /> },
          {
            title: "Action",
            cell: ({ action, denials, warnings }) => (
              <>
                {action}
                <Text size="xs" c="dimmed" lineClamp={2}>
                  {(denials[0] ?? warnings[0])?.message}
                </Text>
              </>
            ),
          },
          !orgId && { title: "Org", cell: (decision) => <Name id={decision.orgId} /> },
          { title: "By", cell: (decision) => <Name id={decision.actorId} /> },
          {
            title: "Actions",
            kind: "actions",
            cell: ({ id, action }) => (
              <DialogButton inRow label="Explain" title={`Explain ${action}`} size="xl">
                {() => <DecisionDetail id={id} />}
              </DialogButton>
            ),
          },
        ]}
      />
    </Stack>
  );
}
