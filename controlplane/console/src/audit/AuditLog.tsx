import { createClient } from "@connectrpc/connect";
import { Button, Code, Group } from "@mantine/core";
import { useDebouncedValue } from "@mantine/hooks";
import { Download, ScrollText } from "lucide-react";
import { use, useState } from "react";
import { useDownload } from "@/api/download";
import { transport } from "@/api/transport";
import { usePages } from "@/api/usePages";
import { AuditService, type ExportAuditEntriesResponse } from "@/gen/allot/v1/audit_service_pb";
import { OrgContext } from "@/session/session";
import { DialogButton } from "@/ui/Dialog";
import { Empty } from "@/ui/Empty";
import { Section } from "@/ui/Page";
import { Status } from "@/ui/Status";
import { PagedTable } from "@/ui/Table";
import { Name, When } from "@/ui/values";
import { Entry } from "./Entry";
import { isFiltered, noFilter, requestOf, type Filter } from "./filter";
import { Filters } from "./Filters";
import { Actor, Target } from "./parties";

/** The audit log of the OrgContext's org, or of all orgs and the platform where there is none. */
export function AuditLog() {
  const org = use(OrgContext);
  const [filter, setFilter] = useState(noFilter);
  const [settled] = useDebouncedValue(filter, 250);
  const ask = (filter: Filter) => requestOf({ ...filter, orgId: org?.id ?? filter.orgId });
  const pages = usePages(AuditService.method.listAuditEntries, ask(settled));
  const download = useDownload((piece: ExportAuditEntriesResponse) => piece.csv);
  const exportAll = () =>
    download.mutate({
      name: `audit-${org?.slug ?? "platform"}.csv`,
      pieces: createClient(AuditService, transport).exportAuditEntries(ask(filter)),
    });

  return (
    <Section>
      <Filters filter={filter} onChange={setFilter}>
        <Button variant="default" leftSection={<Download size={16} />} loading={download.isPending} onClick={exportAll}>
          Export CSV
        </Button>
      </Filters>
      <PagedTable
        label="Audit entries"
        pages={pages}
        rows={(reply) => reply.entries}
        rowKey={(entry) => entry.id}
        columns={[
          { title: "Time", cell: (entry) => <When at={entry.createdAt} /> },
          !org && { title: "Org", cell: (entry) => <Name id={entry.orgId} otherwise="Platform" /> },
          { title: "Actor", cell: (entry) => <Actor entry={entry} /> },
          {
            title: "Action",
            cell: (entry) => (
              <Group gap={6}>
                <Code miw={0}>{entry.action}</Code>
                {entry.denied && <Status tone="bad">Denied</Status>}
              </Group>
            ),
          },
          { title: "Target", cell: (entry) => <Target entry={entry} /> },
          {
            title: "Actions",
            kind: "actions",
            cell: (entry) => (
              <DialogButton inRow label="Details" title={`Details of ${entry.action}`} size="xl">
                {(close) => (
                  <Entry
                    entry={entry}
                    onFollow={(related) => {
                      close();
                      setFilter({ ...noFilter, ...related });
                    }}
                  />
                )}
              </DialogButton>
            ),
          },
        ]}
        empty={
          <Empty icon={ScrollText} title={isFiltered(settled) ? "No entry matches" : "Nothing is recorded yet"}>
            {isFiltered(settled) && "An action or an ID must be given whole. Clear the filters to see everything."}
          </Empty>
        }
      />
    </Section>
  );
}
