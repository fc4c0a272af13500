// Minor units follow ISO 4217, as the server's do. The browser's own table follows custom, and differs for some.
const unusualDigits: Record<number, string> = {
  0: "BIF CLP DJF GNF ISK JPY KMF KRW PYG RWF UGX UYI VND VUV XAF XOF XPF",
  3: "BHD IQD JOD KWD LYD OMR TND",
  4: "CLF UYW",
};

export const digitsOf = (currency: string) => [0, 3, 4].find((n) => unusualDigits[n]?.split(" ").includes(currency)) ?? 2;

/** 4120 USD is "41.20", and 4120 JPY is "4120". No float is involved. */
export function toDecimal(minor: bigint, currency: string): `${number}` {
  const digits = digitsOf(currency);
  const text = (minor < 0n ? -minor : minor).toString().padStart(digits + 1, "0");
  const point = text.length - digits;
  return `${minor < 0n ? "-" : ""}${text.slice(0, point)}${digits > 0 ? "." : ""}${text.slice(point)}` as `${number}`;
}

/** 4120 USD is "$41.20". With `signed`, it is "+$41.20". */
export function formatMoney(minor: bigint, currency: string, { signed = false } = {}): string {
  const digits = digitsOf(currency);
  return new Intl.NumberFormat("en", {
    style: "currency",
    currency,
    minimumFractionDigits: digits,
    maximumFractionDigits: digits,
    signDisplay: signed ? "exceptZero" : "auto",
  }).format(toDecimal(minor, currency));
}

/** Reads "1,200.50" as minor units. It refuses what it would have to round or guess at, such as "1.005" or "1,5". */
export function parseMoney(text: string, currency: string): bigint | undefined {
  const digits = digitsOf(currency);
  const [, whole, fraction = ""] = /^(\d+|[1-9]\d{0,2}(?:,\d{3})+|(?=\.\d))(?:\.(\d*))?$/.exec(text.trim()) ?? [];
  if (whole === undefined || fraction.length > digits) return undefined;
  return BigInt(whole.replaceAll(",", "") + fraction.padEnd(digits, "0"));
}

/** A form's check of a field that holds money. */
export const isMoney =
  (currency: string, { optional = false } = {}) =>
  (text: string) =>
    (optional && text.trim() === "") || parseMoney(text, currency) !== undefined
      ? null
      : `Give an amount such as ${toDecimal(25000n, currency)}.`;
