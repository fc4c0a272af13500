import { NativeSelect, Text } from "@mantine/core";
import { ReceiptText } from "lucide-react";
import { useState } from "react";
import { usePages } from "@/api/usePages";
import { ProjectSelect } from "@/compute/ProjectSelect";
import { formatCount } from "@/format/amount";
import { formatDuration } from "@/format/time";
import { BillingService } from "@/gen/allot/v1/billing_service_pb";
import type { LedgerEntry } from "@/gen/allot/v1/ledger_pb";
import { useOrg } from "@/session/session";
import { Empty } from "@/ui/Empty";
import { Section } from "@/ui/Page";
import { PagedTable } from "@/ui/Table";
import { Money, Name, When } from "@/ui/values";
import { Change } from "./Change";
import { kinds, kindWords } from "./kinds";

export function Ledger() {
  const orgId = useOrg().id;
  const [kind, setKind] = useState("");
  const [projectId, setProjectId] = useState("");
  const pages = usePages(BillingService.method.listLedgerEntries, { orgId, kinds: kind ? [kind] : [], projectId });
  return (
    <Section
      title="Ledger"
      about="Every transfer, newest first. None is ever changed."
      actions={
        <>
          <NativeSelect
            aria-label="Kind"
            value={kind}
            onChange={(event) => setKind(event.target.value)}
            data={[{ value: "", label: "All kinds" }, ...Object.entries(kinds).map(([value, label]) => ({ value, label }))]}
          />
          <ProjectSelect
            aria-label="Project"
            orgId={orgId}
            none="All projects"
            maw={220}
            value={projectId}
            onChange={(event) => setProjectId(event.target.value)}
          />
        </>
      }
    >
      <PagedTable
        label="Ledger entries"
        pages={pages}
        rows={(reply) => reply.entries}
        rowKey={(entry) => entry.id}
        columns={[
          { title: "Posted", cell: (entry) => <When at={entry.createdAt} /> },
          { title: "Kind", cell: (entry) => kindWords(entry.kind) },
          { title: "For", cell: (entry) => <Subject entry={entry} /> },
          { title: "Project", cell: (entry) => entry.projectId && <Name id={entry.projectId} /> },
          { title: "Amount", kind: "number", cell: (entry) => <Change of={entry} /> },
          { title: "Balance", kind: "number", cell: (entry) => <Money minor={entry.balanceAfterMinor} /> },
        ]}
        empty={
          <Empty icon={ReceiptText} title={kind || projectId ? "No entry matches" : "No money has moved yet"}>
            {kind || projectId ? "Try another kind or project." : "Top-ups, credits and rent show here as they are posted."}
          </Empty>
        }
      />
    </Section>
  );
}

function Subject({ entry }: { entry: LedgerEntry }) {
  const { allocationId, meter, periodStart, periodEnd } = entry;
  if (!allocationId && !meter) return entry.reason;
  return (
    <>
      {allocationId ? <Name id={allocationId} /> : meter}
      <Text span inherit c="dimmed">
        {" · "}
        {allocationId ? formatDuration((periodEnd?.seconds ?? 0n) - (periodStart?.seconds ?? 0n)) : formatCount(entry.quantity)}
        {entry.userId && (
          <>
            {" · "}
            <Name id={entry.userId} />
          </>
        )}
      </Text>
    </>
  );
}
