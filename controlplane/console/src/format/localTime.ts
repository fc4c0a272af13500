import { timestampDate, timestampFromDate, type Timestamp } from "@bufbuild/protobuf/wkt";

/** A time as a datetime-local input holds it: in the reader's zone, to the minute. */
export function toLocalTime(at?: Timestamp): string {
  if (!at) return "";
  const date = timestampDate(at);
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
}

/** The `max` of such an input. Without one it takes a year of five or six digits, which `Date` can't read. */
export const latestLocalTime = "9998-12-31T23:59";

export const fromLocalTime = (text: string) => (text ? timestampFromDate(new Date(text)) : undefined);
