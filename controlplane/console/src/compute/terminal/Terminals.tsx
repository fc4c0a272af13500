import { Button } from "@mantine/core";
import { SquareTerminal } from "lucide-react";
import { lazy, Suspense, useState } from "react";
import type { Allocation } from "@/gen/allot/v1/allocation_pb";
import { Loading } from "@/ui/Loaded";
import { Section } from "@/ui/Page";
import { NodeSelect } from "../NodeSelect";

const Screen = lazy(() => import("./Screen"));

/** A terminal for each node. One stays open while another is shown, and stays readable after the allocation's end. */
export function Terminals({ allocation: { id, nodeCount }, canEnter }: { allocation: Allocation; canEnter: boolean }) {
  const [node, setNode] = useState(0);
  const [opened, setOpened] = useState<number[]>([]);
  if (!canEnter && opened.length === 0) return null;

  const isOpen = opened.includes(node);
  return (
    <Section
      title="Terminal"
      about="A shell in the browser. Closing it or leaving this page hangs up, so keep long work in tmux."
      actions={
        <>
          <NodeSelect label="Node of the terminal" count={nodeCount} value={node} onChange={setNode} />
          <Button
            variant={isOpen ? "default" : "filled"}
            leftSection={<SquareTerminal size={16} />}
            disabled={!isOpen && !canEnter}
            onClick={() => setOpened(isOpen ? opened.filter((other) => other !== node) : [...opened, node])}
          >
            {isOpen ? "Close terminal" : "Open terminal"}
          </Button>
        </>
      }
    >
      {opened.map((one) => (
        <div key={one} hidden={one !== node}>
          <Suspense fallback={<Loading />}>
            <Screen allocationId={id} node={one} canReconnect={canEnter} />
          </Suspense>
        </div>
      ))}
    </Section>
  );
}
