import { useQuery } from "@connectrpc/connect-query";
import { Code, Text } from "@mantine/core";
import { useState } from "react";
import { StartupState, type Allocation, type StartupLog as Log } from "@/gen/allot/v1/allocation_pb";
import { AllocationService } from "@/gen/allot/v1/allocation_service_pb";
import { Loaded } from "@/ui/Loaded";
import { Section } from "@/ui/Page";
import { Status } from "@/ui/Status";
import { whileActive } from "../life";
import { NodeSelect } from "../NodeSelect";

const isOver = (log?: Log) => log?.state === StartupState.EXITED || log?.state === StartupState.INTERRUPTED;

export function StartupLog({ allocation: { id, nodeCount } }: { allocation: Allocation }) {
  const [node, setNode] = useState(0);
  const query = useQuery(
    AllocationService.method.getStartupLog,
    { id, node },
    { ...whileActive, refetchInterval: ({ state }) => (isOver(state.data?.log) ? false : 5_000) },
  );
  return (
    <Section
      title="Startup script"
      status={query.data?.log && <Outcome log={query.data.log} />}
      about={query.data?.log?.truncated && "This is the end of its log. All of it is in ~/.allot/startup/log on the node."}
      actions={<NodeSelect label="Node of the startup log" count={nodeCount} value={node} onChange={setNode} />}
    >
      <Loaded query={query}>
        {({ log }) =>
          log?.text ? (
            // A reversed column starts scrolled to its end, and stays there as it grows.
            <Code
              block
              role="group"
              aria-label="Startup log"
              tabIndex={0}
              mah={320}
              display="flex"
              style={{ flexDirection: "column-reverse" }}
            >
              {log.text}
            </Code>
          ) : (
            <Text size="sm" c="dimmed">
              It has printed nothing.
            </Text>
          )
        }
      </Loaded>
    </Section>
  );
}

function Outcome({ log: { state, exitStatus } }: { log: Log }) {
  if (state === StartupState.INTERRUPTED) return <Status tone="warn">Interrupted</Status>;
  if (state !== StartupState.EXITED)
    return <Status tone="busy">{state === StartupState.RUNNING ? "Running" : "Not started"}</Status>;
  return exitStatus === 0 ? <Status tone="good">Succeeded</Status> : <Status tone="bad">Exited with {exitStatus}</Status>;
}
