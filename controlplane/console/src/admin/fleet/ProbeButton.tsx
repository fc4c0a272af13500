import { Button } from "@mantine/core";
import { notifications } from "@mantine/notifications";
import { useAction } from "@/api/useAction";
import { enumWords } from "@/format/words";
import { NodeStatus, NodeStatusSchema, type Node } from "@/gen/allot/v1/node_pb";
import { NodeService } from "@/gen/allot/v1/node_service_pb";

/** Probes a node at once, and tells what it found: a probe that fails is no error. */
export function ProbeButton({ node, inRow }: { node: Node; inRow?: boolean }) {
  const probe = useAction(NodeService.method.probeNode, {
    toastErrors: true,
    onSuccess: ({ node: found = node }) =>
      notifications.show({
        color: found.status === NodeStatus.ONLINE ? "teal" : "yellow",
        message: `${found.name} is ${enumWords(NodeStatusSchema, found.status).toLowerCase()}. ${found.statusDetail}`,
      }),
  });
  return (
    <Button
      variant="default"
      {...(inRow && { size: "compact-sm", "aria-label": `Probe ${node.name}` })}
      loading={probe.isPending}
      onClick={() => probe.mutate({ id: node.id })}
    >
      {inRow ? "Probe" : "Probe now"}
    </Button>
  );
}
