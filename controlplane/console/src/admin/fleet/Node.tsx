import { useQuery } from "@connectrpc/connect-query";
import { Text } from "@mantine/core";
import { useParams } from "react-router";
import { formatBytes } from "@/format/amount";
import { NodeStatus, type Node } from "@/gen/allot/v1/node_pb";
import { NodeService } from "@/gen/allot/v1/node_service_pb";
import { useCan } from "@/session/session";
import { Copyable } from "@/ui/Copyable";
import { Facts } from "@/ui/Facts";
import { Loaded } from "@/ui/Loaded";
import { Notice } from "@/ui/Notice";
import { Page, Section } from "@/ui/Page";
import { Table } from "@/ui/Table";
import { When } from "@/ui/values";
import { Holder } from "./Holder";
import { NodeActions } from "./NodeActions";
import { NodeState } from "./NodeState";

export default function NodePage() {
  const can = useCan();
  const { id = "" } = useParams();
  const query = useQuery(
    NodeService.method.getNode,
    { id },
    { refetchInterval: ({ state }) => state.data !== undefined && 10_000 },
  );
  const node = query.data?.node;
  return (
    <Page
      title={node?.name ?? "Node"}
      back={{ to: "/admin/nodes", label: "Nodes" }}
      status={node && <NodeState node={node} />}
      actions={node && can("node.write") && <NodeActions node={node} />}
    >
      <Loaded query={query}>{() => node && <Details node={node} />}</Loaded>
    </Page>
  );
}

function Details({ node }: { node: Node }) {
  const demo = node.backend === "demo";
  return (
    <>
      {node.statusDetail && <Notice tone={node.status === NodeStatus.OFFLINE ? "bad" : "warn"}>{node.statusDetail}</Notice>}
      <DrainNotice node={node} />
      <Section title="Machine">
        <Facts
          of={{
            SKU: node.sku,
            Region: node.region,
            "Claimed by": <Holder node={node} />,
            Backend: demo ? "Demo, with no GPU and no isolation" : "SSH",
            "Allot connects to": !demo && `${node.sshUser}@${node.host}, port ${node.port}`,
            "Tenants connect to": !demo && `${node.publicHost || node.host}, port ${node.publicPort || node.port}`,
            Added: <When at={node.createdAt} />,
            ID: node.id,
          }}
        />
        {node.hostKey && <Facts of={{ "Pinned host key": <Copyable label="host key">{node.hostKey}</Copyable> }} />}
      </Section>
      <Section title="Probe" about="A probe logs in, checks for root and the programs that Allot needs, and reads the GPUs.">
        <Facts
          of={{
            "Last probe": <When at={node.probedAt} otherwise="Never" />,
            "Failing since": node.offlineSince && <When at={node.offlineSince} />,
          }}
        />
        <Table
          label="GPUs found"
          rows={node.gpus}
          rowKey={(gpu) => gpu.uuid}
          empty={<Text size="sm">No GPU was found.</Text>}
          columns={[
            { title: "GPU found", cell: (gpu) => gpu.model },
            { title: "UUID", cell: (gpu) => gpu.uuid },
            {
              title: "Memory",
              kind: "number",
              cell: ({ memoryMib }) => (memoryMib ? formatBytes(memoryMib * 2n ** 20n) : "Not reported"),
            },
          ]}
        />
      </Section>
    </>
  );
}

function DrainNotice({ node: { drain, drained } }: { node: Node }) {
  if (!drain) return null;
  const release = drain.deadline ? (
    <>
      Its allocation will be released on <When at={drain.deadline} />.
    </>
  ) : (
    "Its tenant may stay."
  );
  return (
    <Notice tone="busy" title={drain.reason && `${drain.reason}:`}>
      Out of service since <When at={drain.startedAt} />. {drained ? "It is empty, and waits to be undrained." : release}
    </Notice>
  );
}
