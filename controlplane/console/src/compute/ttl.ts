const unitSeconds: Record<string, number> = { d: 86_400, h: 3_600, m: 60, s: 1 };
const longest = 3650 * 86_400;

/** Reads a time to live, such as "2d12h", as seconds. */
export function parseTtl(text: string): number | undefined {
  if (!/^(\d{1,4}d)?(\d+(\.\d+)?[hms])*$/.test(text)) return undefined;
  const parts = [...text.matchAll(/([\d.]+)(\D)/g)].map(([, count, unit = ""]) => Number(count) * (unitSeconds[unit] ?? 0));
  const seconds = Math.round(parts.reduce((sum, part) => sum + part, 0) * 1000) / 1000;
  return Number.isInteger(seconds) && seconds >= 1 && seconds <= longest ? seconds : undefined;
}

/** A form's check of a field that holds a time to live, or nothing. */
export const ttlProblem = (text: string) =>
  text.trim() === "" || parseTtl(text.trim()) ? null : "Give a length of time such as 90m, 8h or 2d12h, up to 3650d.";

/** The rent for some seconds, rounded up. */
export const rentMinor = (hourlyMinor: bigint, seconds: number) => (hourlyMinor * BigInt(seconds) + 3599n) / 3600n;
