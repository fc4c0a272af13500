const whole = new Intl.NumberFormat("en");
const compact = new Intl.NumberFormat("en", { notation: "compact", maximumFractionDigits: 1 });

/** 1200000 is "1,200,000". */
export const formatCount = (n: number | bigint) => whole.format(n);

/** 1200000 is "1.2M". */
export const formatCompact = (n: number | bigint) => compact.format(n);

/** "1 node", "2 nodes". */
export const plural = (n: number | bigint, one: string, many = `${one}s`) => `${formatCount(n)} ${Number(n) === 1 ? one : many}`;

/** 1536 is "1.5 KiB". */
export function formatBytes(bytes: number | bigint): string {
  const names = ["B", "KiB", "MiB", "GiB", "TiB", "PiB"];
  const power = Math.min(Math.floor(Math.log2(Math.max(Number(bytes), 1)) / 10), names.length - 1);
  return `${formatCount(Number((Number(bytes) / 1024 ** power).toFixed(1)))} ${names[power]}`;
}
