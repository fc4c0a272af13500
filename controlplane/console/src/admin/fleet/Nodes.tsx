import { useQuery } from "@connectrpc/connect-query";
import { Anchor, Group, NativeSelect } from "@mantine/core";
import { useSetState } from "@mantine/hooks";
import { HardDrive } from "lucide-react";
import { Link } from "react-router";
import { Lines } from "@/admin/Lines";
import { isHandle } from "@/admin/orgs/handle";
import { usePages } from "@/api/usePages";
import { enumOptions } from "@/format/words";
import { NodeStatusSchema, type Node } from "@/gen/allot/v1/node_pb";
import { NodeService } from "@/gen/allot/v1/node_service_pb";
import { SkuService } from "@/gen/allot/v1/sku_service_pb";
import { useCan } from "@/session/session";
import { DialogButton } from "@/ui/Dialog";
import { Empty } from "@/ui/Empty";
import { SearchInput } from "@/ui/inputs";
import { Page, Section } from "@/ui/Page";
import { PagedTable } from "@/ui/Table";
import { When } from "@/ui/values";
import { Holder } from "./Holder";
import { NodeForm } from "./NodeForm";
import { NodeState } from "./NodeState";
import { ProbeButton } from "./ProbeButton";

const unfiltered = { name: "", sku: "", region: "", status: "" };

export default function Nodes() {
  const writes = useCan()("node.write");
  const [filter, setFilter] = useSetState(unfiltered);
  // The server refuses to look for what can't be a name.
  const enabled = filter.name === "" || isHandle(filter.name) === null;
  const pages = usePages(
    NodeService.method.listNodes,
    { ...filter, status: Number(filter.status) },
    { enabled, refetchInterval: 10_000 },
  );
  const empty = Object.values(filter).some(Boolean) ? (
    <Empty title="No node matches">Give a node's whole name, or widen the filters.</Empty>
  ) : (
    <Empty icon={HardDrive} title="No nodes yet">
      Create a SKU, and then add a machine that Allot can reach over SSH.
    </Empty>
  );
  return (
    <Page
      title="Nodes"
      about="New allocations go only to nodes that are online and free, and neither cordoned nor draining."
      actions={
        writes && (
          <DialogButton label="Add node" size="lg">
            {(close) => <NodeForm close={close} />}
          </DialogButton>
        )
      }
    >
      <Section>
        <Filters filter={filter} onChange={setFilter} />
        {enabled ? (
          <PagedTable
            label="Nodes"
            pages={pages}
            rows={(reply) => reply.nodes}
            rowKey={(node) => node.id}
            empty={empty}
            columns={[
              { title: "Node", cell: (node) => <NodeLink node={node} /> },
              { title: "SKU", cell: (node) => <Lines main={node.sku}>{node.region}</Lines> },
              { title: "Status", cell: (node) => <Lines main={<NodeState node={node} />}>{node.statusDetail}</Lines> },
              { title: "GPUs found", cell: ({ gpus }) => <Lines main={gpus.length || "None"}>{gpus[0]?.model}</Lines> },
              { title: "Last probe", cell: (node) => <When at={node.probedAt} otherwise="Never" /> },
              { title: "Claimed by", cell: (node) => <Holder node={node} /> },
              writes && { title: "Actions", kind: "actions", cell: (node) => <ProbeButton inRow node={node} /> },
            ]}
          />
        ) : (
          empty
        )}
      </Section>
    </Page>
  );
}

function NodeLink({ node }: { node: Node }) {
  const link = (
    <Anchor component={Link} to={`/admin/nodes/${node.id}`}>
      {node.name}
    </Anchor>
  );
  return (
    <Lines strong main={link}>
      {node.backend === "demo" ? "Demo" : node.host}
    </Lines>
  );
}

type Filter = typeof unfiltered;

function Filters({ filter, onChange }: { filter: Filter; onChange: (change: Partial<Filter>) => void }) {
  const skus = useQuery(SkuService.method.listSkus, { pageSize: 1000 }).data?.skus ?? [];
  const regions = new Set(skus.flatMap((sku) => sku.availability.map(({ region }) => region)));
  const selects = [
    ["sku", "SKU", "Any SKU", skus.map(({ code }) => code)],
    ["region", "Region", "Any region", [...regions].sort()],
    ["status", "Status", "Any status", enumOptions(NodeStatusSchema)],
  ] as const;
  return (
    <Group gap="sm">
      <SearchInput label="Exact name" onSearch={(name) => onChange({ name: name.toLowerCase() })} />
      {selects.map(([field, label, any, options]) => (
        <NativeSelect
          key={field}
          aria-label={label}
          data={[{ value: "", label: any }, ...options]}
          value={filter[field]}
          onChange={(event) => onChange({ [field]: event.target.value })}
        />
      ))}
    </Group>
  );
}
