import { useQuery } from "@connectrpc/connect-query";
import { formatBytes, formatCount } from "@/format/amount";
import type { NodeSample } from "@/gen/allot/v1/metrics_pb";
import { MetricsService } from "@/gen/allot/v1/metrics_service_pb";
import { Facts } from "@/ui/Facts";
import { Loaded } from "@/ui/Loaded";
import { Notice } from "@/ui/Notice";
import { When } from "@/ui/values";
import { whileActive } from "../life";
import { percent } from "./plots";

/** How busy one node of an active allocation is now, and whether the allocation counts as idle. */
export function LiveSample({ allocationId, node }: { allocationId: string; node: number }) {
  const query = useQuery(
    MetricsService.method.getAllocationMetrics,
    { allocationId },
    { ...whileActive, refetchInterval: 15_000 },
  );
  return (
    <Loaded query={query} rows={1}>
      {({ samples, idle }) => (
        <>
          {idle && (
            <Notice tone={idle.releaseAt ? "warn" : "plain"} title="It is idle.">
              It has had no session and no work since <When at={idle.idleSince} />. If that goes on, it is released{" "}
              {idle.releaseAt && "on "}
              <When at={idle.releaseAt} otherwise="after a warning" />.
            </Notice>
          )}
          {samples.map((sample) => sample.node === node && <Readings key={node} sample={sample} />)}
        </>
      )}
    </Loaded>
  );
}

const unknown = "Unknown";
const share = (value?: number) => (value === undefined ? unknown : percent(value));
const filled = (used?: bigint, total?: bigint) =>
  used === undefined || total === undefined ? unknown : `${formatBytes(used)} of ${formatBytes(total)}`;

function Readings({ sample }: { sample: NodeSample }) {
  return (
    <>
      {sample.problem && <Notice tone="warn">{sample.problem}</Notice>}
      <Facts
        of={{
          "GPUs now": sample.gpus.map((gpu) => share(gpu.utilizationPercent)).join(", "),
          "CPU now": share(sample.cpuPercent),
          "Memory now": filled(sample.memoryUsedBytes, sample.memoryTotalBytes),
          "Disk now": filled(sample.diskUsedBytes, sample.diskTotalBytes),
          "Sessions now": sample.sessions === undefined ? unknown : formatCount(sample.sessions),
        }}
      />
    </>
  );
}
