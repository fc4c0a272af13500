import { formatCount } from "./amount";

/** Reads "1,000,000" or "1000000". Anything else, the empty text included, is undefined. */
export const parseWhole = (text: string) =>
  /^(\d+|[1-9]\d{0,2}(,\d{3})+)$/.test(text.trim()) ? BigInt(text.trim().replaceAll(",", "")) : undefined;

/** As `parseWhole`, for a field of 32 bits. */
export function parseInt32(text: string) {
  const n = parseWhole(text);
  return n === undefined ? undefined : Number(n);
}

/** A form's check of a field that holds a whole number. */
export const isWhole =
  (min: number, max: number, { optional = false } = {}) =>
  (text: string) => {
    if (optional && text.trim() === "") return null;
    const n = parseWhole(text);
    return n !== undefined && n >= min && n <= max
      ? null
      : `Give a whole number from ${formatCount(min)} to ${formatCount(max)}.`;
  };
