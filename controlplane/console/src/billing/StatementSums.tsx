import { SimpleGrid } from "@mantine/core";
import { ReceiptText } from "lucide-react";
import type { Statement, StatementLine, StatementShare } from "@/gen/allot/v1/statement_pb";
import { Empty } from "@/ui/Empty";
import { Stat, Stats } from "@/ui/Facts";
import { Section } from "@/ui/Page";
import { Table } from "@/ui/Table";
import { Money } from "@/ui/values";
import { Change } from "./Change";
import { kindWords } from "./kinds";

export function StatementSums({ statement }: { statement: Statement }) {
  return (
    <>
      <Stats>
        <Stat label="Opening balance" value={<Money minor={statement.openingMinor} />} />
        <Stat label="Rent and usage" value={<Money minor={statement.usageMinor} />} />
        <Stat label={statement.final ? "Closing balance" : "Balance so far"} value={<Money minor={statement.closingMinor} />} />
      </Stats>
      <Section title="Transfers">
        <Table
          label="Transfers by kind"
          rows={byKind(statement.lines)}
          rowKey={(sum) => sum.kind}
          columns={[
            { title: "Kind", cell: (sum) => kindWords(sum.kind) },
            { title: "Amount", kind: "number", cell: (sum) => <Change of={sum} /> },
          ]}
          empty={<Empty icon={ReceiptText} title="No money moved in this month" />}
        />
      </Section>
      <SimpleGrid cols={{ base: 1, md: 2 }} spacing="lg">
        <Shares of="Project" title="By project" shares={statement.byProject} nameless="No project" />
        <Shares of="User" title="By user" shares={statement.byUser} nameless="No user" />
        <Shares of="SKU" title="By SKU" shares={statement.bySku} nameless="No SKU" />
        <Shares of="Meter" title="By meter" shares={statement.byMeter} nameless="No meter" />
      </SimpleGrid>
    </>
  );
}

function byKind(lines: StatementLine[]) {
  return [...new Set(lines.map(({ kind }) => kind))].map((kind) => {
    const sum = (field: "amountMinor" | "directMinor" | "writtenOffMinor") =>
      lines.reduce((total, line) => (line.kind === kind ? total + line[field] : total), 0n);
    return { kind, amountMinor: sum("amountMinor"), directMinor: sum("directMinor"), writtenOffMinor: sum("writtenOffMinor") };
  });
}

function Shares({ of, title, shares, nameless }: { of: string; title: string; shares: StatementShare[]; nameless: string }) {
  if (shares.length === 0) return null;
  return (
    <Section title={title}>
      <Table
        label={`Charges for each ${of}`}
        rows={[...shares].sort((a, b) => Number(b.usageMinor - a.usageMinor))}
        rowKey={(share) => share.id + share.name}
        columns={[
          { title: of, cell: (share) => share.name || share.id || nameless },
          { title: "Charged", kind: "number", cell: (share) => <Money minor={share.usageMinor} /> },
        ]}
        empty={null}
      />
    </Section>
  );
}
