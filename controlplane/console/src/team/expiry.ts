import { timestampFromMs } from "@bufbuild/protobuf/wkt";
import { plural } from "@/format/amount";

/** Lifetimes as a Select takes them. */
export const expiryOptions = (...days: number[]) => days.map((n) => ({ value: String(n), label: `In ${plural(n, "day")}` }));

/** When a chosen lifetime ends. An option that is no number of days gives no time. */
export const expiryOf = (option: string) =>
  Number(option) > 0 ? timestampFromMs(Date.now() + Number(option) * 86_400_000) : undefined;
