import { timestampMs, type Timestamp } from "@bufbuild/protobuf/wkt";
import { UsageInterval } from "@/gen/allot/v1/usage_service_pb";

/** Some hours, days or months of UTC, the last of which is the present one. */
export interface Span {
  label: string;
  interval: UsageInterval;
  count: number;
}

export const usualSpan: Span = { label: "Last 30 days", interval: UsageInterval.DAY, count: 30 };

export const spans: Span[] = [
  { label: "Last 24 hours", interval: UsageInterval.HOUR, count: 24 },
  { label: "Last 7 days", interval: UsageInterval.DAY, count: 7 },
  usualSpan,
  { label: "Last 12 months", interval: UsageInterval.MONTH, count: 12 },
];

/** When one of a span's intervals starts. The first is 0. */
export function startOf({ interval, count }: Span, now: Date, index = 0): Date {
  const back = count - 1 - index;
  const [year, month, day] = [now.getUTCFullYear(), now.getUTCMonth(), now.getUTCDate()];
  if (interval === UsageInterval.MONTH) return new Date(Date.UTC(year, month - back));
  if (interval === UsageInterval.DAY) return new Date(Date.UTC(year, month, day - back));
  return new Date(Date.UTC(year, month, day, now.getUTCHours() - back));
}

/** A point for each interval, also for those with no use. */
export function pointsOf(span: Span, now: Date, sums: { start?: Timestamp; quantity: bigint }[]) {
  const quantities = new Map(sums.map(({ start, quantity }) => [start && timestampMs(start), Number(quantity)]));
  return Array.from({ length: span.count }, (_, index) => {
    const at = startOf(span, now, index);
    return { at, used: quantities.get(at.getTime()) ?? 0 };
  });
}
