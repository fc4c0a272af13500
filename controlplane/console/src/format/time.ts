import { formatCount } from "./amount";

const units = [
  ["d", 86_400],
  ["h", 3_600],
  ["min", 60],
  ["s", 1],
] as const;

/** The largest unit and the next: 93,784 seconds are "1 d 2 h". */
export function formatDuration(seconds: number | bigint): string {
  const total = Math.max(0, Math.floor(Number(seconds)));
  const first = units.findIndex(([, size]) => total >= size);
  if (first < 0) return "0 s";
  return units
    .map(([name, size], i) => ({ name, count: Math.floor((total % (units[i - 1]?.[1] ?? Infinity)) / size) }))
    .slice(first, first + 2)
    .filter(({ count }) => count > 0)
    .map(({ name, count }) => `${formatCount(count)} ${name}`)
    .join(" ");
}

const minute = new Intl.DateTimeFormat("en", { dateStyle: "medium", timeStyle: "short", hourCycle: "h23" });
const day = new Intl.DateTimeFormat("en", { dateStyle: "medium" });

/** "Mar 4, 2027, 09:30", in the reader's own zone. */
export const formatTime = (date: Date) => minute.format(date);

export const formatDay = (date: Date) => day.format(date);
