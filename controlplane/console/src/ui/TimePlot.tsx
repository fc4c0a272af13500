import "@mantine/charts/styles.css";

import { CompositeChart } from "@mantine/charts";
import type { DotItemDotProps } from "recharts";
import { formatTime } from "@/format/time";
import { timeAxis } from "./timeAxis";
import { seriesColor, type TimeChartProps } from "./TimeChart";

const utcDay = new Intl.DateTimeFormat("en", { month: "short", day: "numeric", timeZone: "UTC" });

/** What TimeChart draws with. Import that instead, which keeps the chart library out of a page until it is needed. */
export default function TimePlot({ points, series, format, kind = "line", marks = [], ...props }: TimeChartProps) {
  const data = points.map((point) => ({ ...point, at: point.at.getTime() }));
  const times = [...points, ...marks].map(({ at }) => at.getTime());
  const [from, to] = times.length > 0 ? [Math.min(...times), Math.max(...times)] : [0, 0];
  const axis = timeAxis(from, to);
  const isKnown = (key: string, index: number) => typeof points[index]?.[key] === "number";
  const hasFractions = points.some((point) => series.some(({ key }) => Number(point[key] ?? 0) % 1 !== 0));

  // A line needs two points, so one between two gaps gets a dot.
  const loneDots = ({ name }: { name: string }) => ({
    activeDot: { r: 3 },
    dot: ({ index, cx, cy, stroke }: DotItemDotProps) =>
      isKnown(name, index) && !isKnown(name, index - 1) && !isKnown(name, index + 1) ? (
        <circle key={index} cx={cx} cy={cy} r={2.5} fill={stroke} />
      ) : null,
  });

  return (
    <CompositeChart
      h={props.height}
      data={data}
      dataKey="at"
      series={series.map(({ key, label, dashed }, index) => ({
        name: key,
        label,
        type: kind,
        color: seriesColor(index),
        strokeDasharray: dashed ? "5 4" : undefined,
      }))}
      valueFormatter={format}
      curveType="linear"
      connectNulls={false}
      withDots={false}
      strokeWidth={series.length > 3 ? 1.25 : 2}
      maxBarWidth={32}
      tickLine="none"
      lineProps={loneDots}
      areaProps={loneDots}
      barProps={{ stackId: "all" }}
      withLegend={series.length > 1 && !props.noLegend}
      legendProps={{ verticalAlign: "bottom", itemSorter: null }}
      composedChartProps={{ margin: { top: 8, right: 8 } }}
      xAxisProps={{
        minTickGap: 24,
        tickFormatter: props.utcDays ? (at: number) => utcDay.format(at) : axis.format,
        ...(kind !== "bar" && { type: "number", domain: [from, to], ticks: axis.ticks }),
      }}
      yAxisProps={{
        width: "auto",
        tick: { fontSize: 12, fill: "currentColor" },
        allowDecimals: hasFractions,
        ...(props.max !== undefined && { domain: [0, props.max], ticks: [0, props.max / 2, props.max] }),
      }}
      tooltipProps={{
        wrapperStyle: { zIndex: 2 },
        // It is also asked while no point is under the pointer.
        labelFormatter: (at) => {
          const date = new Date(Number(at) || from);
          return props.utcDays ? utcDay.format(date) : formatTime(date);
        },
      }}
      referenceLines={marks.map(({ at, label }) => ({
        x: at.getTime(),
        label,
        color: "var(--bad-text)",
        strokeDasharray: "3 3",
        labelPosition: at.getTime() > (from + to) / 2 ? "insideTopRight" : "insideTopLeft",
      }))}
    />
  );
}
