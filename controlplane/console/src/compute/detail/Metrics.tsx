import { ColorSwatch, getThemeColor, Group, NativeSelect, SimpleGrid, Stack, Text, Title, useMantineTheme } from "@mantine/core";
import { ChartLine } from "lucide-react";
import { memo, useState } from "react";
import { plural } from "@/format/amount";
import type { Allocation } from "@/gen/allot/v1/allocation_pb";
import type { NodeSample } from "@/gen/allot/v1/metrics_pb";
import { Empty } from "@/ui/Empty";
import { Loaded } from "@/ui/Loaded";
import { Section } from "@/ui/Page";
import { seriesColor, TimeChart } from "@/ui/TimeChart";
import { isActive } from "../life";
import { NodeSelect } from "../NodeSelect";
import { LiveSample } from "./LiveSample";
import { gpuPlots, hostPlots, type Plot } from "./plots";
import { useHistory } from "./useHistory";

const spans = [1, 3, 6, 24].map((hours) => ({ value: String(hours), label: `Last ${plural(hours, "hour")}` }));

export function Metrics({ allocation }: { allocation: Allocation }) {
  const [node, setNode] = useState(0);
  const [hours, setHours] = useState(3);
  const history = useHistory(allocation, node, hours);
  const none = (
    <Empty icon={ChartLine} title="No history">
      {isActive(allocation) ? "The charts appear with the first periodic sample." : "No samples of this allocation are kept."}
    </Empty>
  );
  return (
    <Section
      title="Metrics"
      actions={
        <>
          <NodeSelect label="Node of the metrics" count={allocation.nodeCount} value={node} onChange={setNode} />
          <NativeSelect
            aria-label="Time span"
            data={spans}
            value={hours}
            onChange={(event) => setHours(Number(event.target.value))}
          />
        </>
      }
    >
      {isActive(allocation) && <LiveSample allocationId={allocation.id} node={node} />}
      <Loaded query={history}>{(samples) => (samples.length > 0 ? <Charts samples={samples} /> : none)}</Loaded>
    </Section>
  );
}

// The page is drawn again every few seconds, and the charts need to be only when their samples change.
const Charts = memo(function Charts({ samples }: { samples: NodeSample[] }) {
  const theme = useMantineTheme();
  const gpus = gpuPlots(samples);
  return (
    <>
      {gpus[0] ? (
        <>
          <SimpleGrid cols={{ base: 1, sm: 2 }}>{gpus.map(chart)}</SimpleGrid>
          <Group gap="4px 16px" justify="center">
            {gpus[0].series.map(({ key, label }, index) => (
              <Group key={key} gap={6} fz="xs">
                <ColorSwatch size={10} withShadow={false} color={getThemeColor(seriesColor(index), theme)} /> {label}
              </Group>
            ))}
          </Group>
        </>
      ) : (
        <Text size="sm" c="dimmed">
          This node has reported no GPU.
        </Text>
      )}
      <SimpleGrid cols={{ base: 1, sm: 3 }}>{hostPlots(samples).map(chart)}</SimpleGrid>
    </>
  );
});

function chart(plot: Plot) {
  return (
    <Stack key={plot.label} gap={4}>
      <Title order={3}>{plot.label}</Title>
      <TimeChart {...plot} height={170} noLegend />
    </Stack>
  );
}
