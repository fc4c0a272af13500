import { Group } from "@mantine/core";
import { enumWords } from "@/format/words";
import { NodeStatus, NodeStatusSchema, type Node } from "@/gen/allot/v1/node_pb";
import { Status } from "@/ui/Status";
import type { Tone } from "@/ui/tone";

const tones: Partial<Record<NodeStatus, Tone>> = {
  [NodeStatus.ONLINE]: "good",
  [NodeStatus.OFFLINE]: "bad",
  [NodeStatus.HELD]: "warn",
};

/** Whether a node can serve, and whether an operator keeps it from new tenants. */
export function NodeState({ node }: { node: Node }) {
  return (
    <Group gap={4}>
      <Status tone={tones[node.status] ?? "plain"}>{enumWords(NodeStatusSchema, node.status)}</Status>
      {node.cordoned && <Status tone="plain">Cordoned</Status>}
      {node.drain && <Status tone={node.drained ? "plain" : "busy"}>{node.drained ? "Drained" : "Draining"}</Status>}
    </Group>
  );
}
