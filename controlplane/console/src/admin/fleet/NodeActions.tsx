import { useNavigate } from "react-router";
import { DriftNote } from "@/admin/DriftNote";
import { NodeStatus, type Node } from "@/gen/allot/v1/node_pb";
import { NodeService } from "@/gen/allot/v1/node_service_pb";
import { ConfirmButton } from "@/ui/Confirm";
import { DialogButton } from "@/ui/Dialog";
import { DrainForm } from "./DrainForm";
import { NodeForm } from "./NodeForm";
import { ProbeButton } from "./ProbeButton";

export function NodeActions({ node }: { node: Node }) {
  return (
    <>
      <ProbeButton node={node} />
      <DialogButton label="Edit" title={`Edit ${node.name}`} size="lg" button={{ variant: "default" }}>
        {(close) => <NodeForm node={node} close={close} />}
      </DialogButton>
      <Cordon key={String(node.cordoned)} node={node} />
      <DialogButton label={node.drain ? "Change drain" : "Drain"} button={{ variant: "default" }}>
        {(close) => <DrainForm node={node} close={close} />}
      </DialogButton>
      {node.drain && (
        <ConfirmButton
          label="Undrain"
          harmless
          method={NodeService.method.undrainNode}
          request={(reason) => ({ id: node.id, reason })}
          reason="optional"
          done={`The drain of ${node.name} has ended.`}
        >
          The drain ends, and its deadline is called off. What was released stays so.{" "}
          {node.cordoned && "The node stays cordoned."}
        </ConfirmButton>
      )}
      <Delete node={node} />
    </>
  );
}

function Cordon({ node }: { node: Node }) {
  const cordoned = !node.cordoned;
  return (
    <ConfirmButton
      label={cordoned ? "Cordon" : "Uncordon"}
      harmless
      method={NodeService.method.updateNode}
      request={(reason) => ({ id: node.id, cordoned, reason, expected: node })}
      reason="optional"
      done={`${node.name} is ${cordoned ? "cordoned" : "no longer cordoned"}.`}
    >
      <strong>{node.name}</strong>{" "}
      {cordoned
        ? "gets no new allocation. One that is running is left alone."
        : "is offered again, while it is online and not draining."}
      <DriftNote of="node" />
    </ConfirmButton>
  );
}

function Delete({ node }: { node: Node }) {
  const navigate = useNavigate();
  // A claimed node can go only if its clean-up has failed, and then it is not online.
  const force = node.allocationId !== "" && node.status !== NodeStatus.ONLINE;
  return (
    <ConfirmButton
      label={force ? "Force delete" : "Delete"}
      method={NodeService.method.deleteNode}
      request={(reason) => ({ id: node.id, force, reason })}
      reason="optional"
      typed={node.name}
      leaves
      done={`${node.name} was deleted.`}
      onSuccess={() => void navigate("/admin/nodes")}
    >
      Allot forgets <strong>{node.name}</strong> and its pinned host key, and no longer probes or offers it.{" "}
      {force
        ? "An allocation still claims it, so this works only if its clean-up has failed. The tenant's account and files may then stay on the machine."
        : node.allocationId && "An allocation claims it, so drain it first."}
    </ConfirmButton>
  );
}
