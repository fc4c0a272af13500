import { timestampMs } from "@bufbuild/protobuf/wkt";
import { formatBytes } from "@/format/amount";
import type { GpuSample, NodeSample } from "@/gen/allot/v1/metrics_pb";
import type { Point, TimeChartProps } from "@/ui/TimeChart";

type Reading = number | bigint | undefined;
export type Plot = Pick<TimeChartProps, "label" | "points" | "series" | "format" | "max">;

const inUnit = (unit: string) => (value: number) => `${Math.round(value)}${unit}`;
export const percent = inUnit("%");
const timeOf = ({ sampledAt }: NodeSample) => (sampledAt ? timestampMs(sampledAt) : 0);
const highest = (readings: Reading[]) => Math.max(0, ...readings.map((reading) => Number(reading ?? 0))) || undefined;

/** A point for each sample, and an empty one wherever rounds were missed, so that no line is drawn across them. */
function pointsOf(samples: NodeSample[], read: (sample: NodeSample) => Reading[]): Point[] {
  const times = samples.map(timeOf);
  const steps = times.map((time, i) => time - (times[i - 1] ?? time));
  const usual = steps.slice(1).toSorted((a, b) => a - b)[Math.floor((steps.length - 1) / 2)] ?? Infinity;
  return samples.flatMap((sample, i) => {
    const values = read(sample).map((value, series) => [`s${series}`, value === undefined ? null : Number(value)] as const);
    const point = { ...Object.fromEntries(values), at: new Date(timeOf(sample)) };
    return (steps[i] ?? 0) > 2.5 * usual ? [{ at: new Date(timeOf(sample) - usual) }, point] : [point];
  });
}

/** The charts of one node's GPUs, from its samples, oldest first. There are none if it never showed a GPU. */
export function gpuPlots(samples: NodeSample[]): Plot[] {
  // A GPU that drops out must not shift the others' lines, so each is followed by its UUID.
  const uuids = [
    ...new Set(samples.toSorted((a, b) => b.gpus.length - a.gpus.length).flatMap(({ gpus }) => gpus.map(({ uuid }) => uuid))),
  ];
  if (uuids.length === 0) return [];
  const series = uuids.map((_, i) => ({ key: `s${i}`, label: `GPU ${i}` }));
  const plot = (label: string, read: (gpu: GpuSample) => Reading, format: Plot["format"], max?: number): Plot => {
    const readAll = ({ gpus }: NodeSample) => uuids.map((uuid) => gpus.filter((gpu) => gpu.uuid === uuid).map(read)[0]);
    return { label, series, format, max, points: pointsOf(samples, readAll) };
  };
  const memory = highest(samples.map(({ gpus }) => highest(gpus.map((gpu) => gpu.memoryTotalBytes))));
  return [
    plot("GPU utilization", (gpu) => gpu.utilizationPercent, percent, 100),
    plot("GPU memory", (gpu) => gpu.memoryUsedBytes, formatBytes, memory),
    plot("GPU temperature", (gpu) => gpu.temperatureCelsius, inUnit(" °C")),
    plot("GPU power", (gpu) => gpu.powerWatts, inUnit(" W")),
  ];
}

/** The charts of the node itself. */
export function hostPlots(samples: NodeSample[]): Plot[] {
  const plot = (label: string, read: (sample: NodeSample) => Reading, format: Plot["format"], max?: number): Plot => {
    return { label, series: [{ key: "s0", label }], format, max, points: pointsOf(samples, (sample) => [read(sample)]) };
  };
  return [
    plot("CPU", (sample) => sample.cpuPercent, percent, 100),
    plot("Memory", (sample) => sample.memoryUsedBytes, formatBytes, highest(samples.map((sample) => sample.memoryTotalBytes))),
    plot("Disk", (sample) => sample.diskUsedBytes, formatBytes, highest(samples.map((sample) => sample.diskTotalBytes))),
  ];
}
