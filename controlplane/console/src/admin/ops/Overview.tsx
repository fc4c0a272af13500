import { timestampDate } from "@bufbuild/protobuf/wkt";
import { useQuery } from "@connectrpc/connect-query";
import { Stack } from "@mantine/core";
import { formatCount, plural } from "@/format/amount";
import { formatDuration } from "@/format/time";
import { OpsService } from "@/gen/allot/v1/ops_service_pb";
import type { Overview as Report } from "@/gen/allot/v1/overview_pb";
import { Stat, Stats } from "@/ui/Facts";
import { Loaded } from "@/ui/Loaded";
import { Notice } from "@/ui/Notice";
import { Page } from "@/ui/Page";
import { Status } from "@/ui/Status";
import { DeadJobs } from "./DeadJobs";
import { formatRate, formatShare } from "./figures";
import { Fleet } from "./Fleet";
import { Replicas } from "./Replicas";
import { Traffic } from "./Traffic";

export default function Overview() {
  const query = useQuery(OpsService.method.getOverview, {}, { refetchInterval: 10_000 });
  const report = query.data?.overview;
  const health = report?.health === "ok" ? <Status tone="good">Healthy</Status> : <Status tone="warn">Degraded</Status>;
  const asOf = report?.generatedAt && timestampDate(report.generatedAt).toLocaleTimeString("en", { hourCycle: "h23" });
  return (
    <Page title="Overview" status={!query.isError && report && health} about={asOf && `All replicas together, as of ${asOf}.`}>
      <Loaded query={query} rows={8}>
        {({ overview }) =>
          overview && (
            <>
              <Problems problems={overview.problems} />
              <Headlines report={overview} />
              <Traffic minutes={overview.minutes} errors={overview.errorRates} />
              <Fleet fleet={overview.fleet} skus={overview.skus} />
              <Replicas replicas={overview.replicas} />
            </>
          )
        }
      </Loaded>
      <DeadJobs />
    </Page>
  );
}

function Problems({ problems }: { problems: string[] }) {
  if (problems.length === 0) return null;
  return (
    <Stack gap="xs">
      {problems.map((problem) => (
        <Notice key={problem} tone="warn">
          {problem}
        </Notice>
      ))}
    </Stack>
  );
}

function Headlines({ report: { queue, deadLetters, throughput, errorRates, fleet } }: { report: Report }) {
  return (
    <Stats>
      {queue && (
        <Stat label="Queue depth" value={formatCount(queue.waiting)}>
          {formatCount(queue.running)} running, {formatCount(queue.retrying)} to be tried again
          {queue.waiting > 0 && `. The oldest has waited ${formatDuration(queue.oldestWaitingSeconds)}`}
        </Stat>
      )}
      {deadLetters && (
        <Stat label="Dead letters" value={formatCount(deadLetters.jobs + deadLetters.webhookDeliveries)}>
          {plural(deadLetters.jobs, "job")}, {plural(deadLetters.webhookDeliveries, "webhook delivery", "webhook deliveries")}
        </Stat>
      )}
      {throughput && (
        <Stat label="Calls a minute" value={formatRate(throughput.requestsPerMinute)}>
          And {formatRate(throughput.jobsPerMinute)} jobs, over the last 5 minutes
        </Stat>
      )}
      {errorRates && (
        <Stat label="Calls that failed" value={formatShare(errorRates.failed)}>
          {formatShare(errorRates.refused)} were refused, and {formatShare(errorRates.jobsFailed)} of jobs failed
        </Stat>
      )}
      {fleet && (
        <Stat label="GPUs in use" value={fleet.gpus > 0 ? formatShare(fleet.allocatedGpus / fleet.gpus) : "—"}>
          {formatCount(fleet.allocatedGpus)} of {formatCount(fleet.gpus)}, on {plural(fleet.allocatedNodes, "node")}
        </Stat>
      )}
    </Stats>
  );
}
