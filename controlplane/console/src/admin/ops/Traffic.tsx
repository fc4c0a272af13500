import { timestampDate } from "@bufbuild/protobuf/wkt";
import { SimpleGrid, Text } from "@mantine/core";
import { formatCompact, formatCount } from "@/format/amount";
import { words } from "@/format/words";
import type { ErrorRates, TrafficMinute } from "@/gen/allot/v1/overview_pb";
import { Section } from "@/ui/Page";
import { TimeChart } from "@/ui/TimeChart";
import { formatShare } from "./figures";

const share = (part: bigint, whole: bigint) => (whole > 0n ? Number(part) / Number(whole) : 0);

/** The last hour's throughput and error rates. The minute under way is left out, as it would look like a drop. */
export function Traffic({ minutes, errors }: { minutes: TrafficMinute[]; errors?: ErrorRates }) {
  const points = minutes.slice(0, -1).flatMap(({ start, requests, failed, refused, jobs, jobsFailed }) =>
    start
      ? {
          at: timestampDate(start),
          calls: Number(requests),
          jobs: Number(jobs),
          failed: share(failed, requests),
          refused: share(refused, requests),
          jobsFailed: share(jobsFailed, jobs),
        }
      : [],
  );
  const reasons = errors?.reasons.slice(0, 5).map(({ reason, count }) => `${words(reason)} (${formatCount(count)})`) ?? [];
  return (
    <SimpleGrid cols={{ base: 1, md: 2 }} spacing="lg">
      <Section title="Throughput" about="What ended in each minute of the last hour.">
        <TimeChart
          label="Calls and jobs a minute"
          kind="area"
          points={points}
          series={[
            { key: "calls", label: "Calls" },
            { key: "jobs", label: "Jobs" },
          ]}
          format={formatCompact}
        />
      </Section>
      <Section title="Error rates" about="A call fails by the server's fault, and is refused by the caller's.">
        <TimeChart
          label="Share of calls and jobs that ended in an error"
          points={points}
          series={[
            { key: "refused", label: "Calls refused" },
            { key: "jobsFailed", label: "Jobs failed" },
            { key: "failed", label: "Calls failed" },
          ]}
          format={formatShare}
        />
        {reasons.length > 0 && (
          <Text size="xs" c="dimmed">
            Commonest in the last 5 minutes: {reasons.join(", ")}.
          </Text>
        )}
      </Section>
    </SimpleGrid>
  );
}
