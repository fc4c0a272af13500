const minute = 60_000;
const hour = 60 * minute;
const day = 24 * hour;
const steps = [
  ...[1, 2, 5, 10, 15, 30].map((n) => n * minute),
  ...[1, 2, 3, 6, 12].map((n) => n * hour),
  ...[1, 2, 4, 7, 14, 30, 91].map((n) => n * day),
];
const mostTicks = 7;

const clock = new Intl.DateTimeFormat("en", { timeStyle: "short", hourCycle: "h23" });
const date = new Intl.DateTimeFormat("en", { month: "short", day: "numeric" });

/** Round times in the reader's zone between two instants, and how to write one. */
export function timeAxis(from: number, to: number) {
  const step = steps.find((size) => (to - from) / size < mostTicks) ?? Math.ceil((to - from) / mostTicks / day) * day;
  const tick = new Date(from);
  tick.setHours(0, 0, 0, 0);
  const ticks: number[] = [];
  // Steps are taken on the wall clock, which keeps them round across a change of daylight saving.
  for (; tick.getTime() <= to; tick.setMinutes(tick.getMinutes() + step / minute)) {
    if (tick.getTime() >= from) ticks.push(tick.getTime());
  }
  const format = (at: number) => (step >= day || clock.format(at) === "00:00" ? date : clock).format(at);
  return { ticks: ticks.length > 0 ? ticks : [from], format };
}
