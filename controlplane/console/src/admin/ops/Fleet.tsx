import { Button, Group, Progress } from "@mantine/core";
import { HardDrive } from "lucide-react";
import { Link } from "react-router";
import { formatCount, plural } from "@/format/amount";
import type { FleetUse } from "@/gen/allot/v1/overview_pb";
import { Empty } from "@/ui/Empty";
import { Section } from "@/ui/Page";
import { Table, type Column } from "@/ui/Table";

const count = (title: string, of: (use: FleetUse) => number): Column<FleetUse> => ({
  title,
  kind: "number",
  cell: (use) => formatCount(of(use)),
});

export function Fleet({ fleet, skus }: { fleet?: FleetUse; skus: FleetUse[] }) {
  const about =
    fleet &&
    `${plural(fleet.activeAllocations, "active allocation")}, ${formatCount(fleet.queuedAllocations)} queued, ` +
      `and ${formatCount(fleet.releaseFailedAllocations)} whose release failed.`;
  const nodes = (
    <Button component={Link} to="/admin/nodes" size="xs" variant="default">
      See nodes
    </Button>
  );
  return (
    <Section title="Fleet use" about={about} actions={nodes}>
      <Table
        label="Fleet use by SKU"
        rows={fleet && skus.length > 1 ? [...skus, fleet] : skus}
        rowKey={(use) => use.sku}
        columns={[
          { title: "SKU", cell: (use) => use.sku || <strong>All</strong> },
          { title: "Nodes in use", cell: (use) => <InUse use={use} /> },
          count("Free", (use) => use.freeNodes),
          count("Unavailable", (use) => use.unavailableNodes),
          count("Offline", (use) => use.offlineNodes),
          count("Queued", (use) => use.queuedAllocations),
        ]}
        empty={
          <Empty icon={HardDrive} title="No nodes yet">
            Register a node, and orgs can rent it.
          </Empty>
        }
      />
    </Section>
  );
}

function InUse({ use: { sku, nodes, allocatedNodes } }: { use: FleetUse }) {
  return (
    <Group gap="sm" wrap="nowrap">
      <Progress
        aria-label={`Nodes in use of ${sku || "all SKUs"}`}
        w={140}
        value={Math.round((100 * allocatedNodes) / (nodes || 1))}
      />
      <span className="unbroken">
        {formatCount(allocatedNodes)} of {formatCount(nodes)}
      </span>
    </Group>
  );
}
