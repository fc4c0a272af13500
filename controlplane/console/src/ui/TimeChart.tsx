import { Box, Skeleton } from "@mantine/core";
import { lazy, Suspense } from "react";

const TimePlot = lazy(() => import("./TimePlot"));

/** Each series' value at one time. One that is null or missing is unknown, and leaves a gap. */
export interface Point {
  at: Date;
  [series: string]: Date | number | null | undefined;
}

export interface Series {
  key: string;
  label: string;
  /** For what is projected, and not measured. */
  dashed?: boolean;
}

export interface TimeChartProps {
  /** What a screen reader calls the chart. */
  label: string;
  /** Oldest first. Bars are spaced evenly, so give them a point for every step. */
  points: readonly Point[];
  series: readonly Series[];
  /** Gets only whole numbers if all the values are whole. */
  format: (value: number) => string;
  /** The bars of several series are stacked. */
  kind?: "line" | "area" | "bar";
  /** Moments to point out, such as a cut-off. */
  marks?: readonly { at: Date; label: string }[];
  /** The top of the scale, where the values have one. */
  max?: number;
  /** Each point is a day that begins at midnight UTC. */
  utcDays?: boolean;
  /** Leaves the legend to the caller, who has several charts of the same series. */
  noLegend?: boolean;
  height?: number;
}

/** Values over time. The drawing code is fetched when the first chart is shown. */
export function TimeChart({ height = 240, ...props }: TimeChartProps) {
  return (
    <Box component="figure" aria-label={props.label} m={0} miw={0} h={height}>
      <Suspense fallback={<Skeleton height={height} />}>
        <TimePlot {...props} height={height} />
      </Suspense>
    </Box>
  );
}

const colors = ["indigo.5", "teal.6", "orange.6", "grape.5", "cyan.6", "pink.5", "lime.7", "gray.6"];

/** The colour of the series at an index. */
export const seriesColor = (index: number) => colors[index % colors.length] ?? "gray.6";
