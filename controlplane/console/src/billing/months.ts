const monthName = new Intl.DateTimeFormat("en", { month: "long", year: "numeric", timeZone: "UTC" });

/** The months of UTC from one instant's to another's, newest first, as a Select takes them. */
export function monthsBetween(first: Date, last: Date) {
  const indexOf = (date: Date) => date.getUTCFullYear() * 12 + date.getUTCMonth();
  const newest = Math.max(indexOf(first), indexOf(last));
  return Array.from({ length: newest - indexOf(first) + 1 }, (_, back) => {
    const start = new Date(Date.UTC(Math.floor((newest - back) / 12), (newest - back) % 12));
    return { value: start.toISOString().slice(0, 7), label: monthName.format(start) };
  });
}
