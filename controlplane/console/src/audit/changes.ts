import type { JsonObject, JsonValue } from "@bufbuild/protobuf";

export interface Change {
  /** The field's path, such as "allowance.monthly_minor". */
  field: string;
  /** Empty where the field had no value. */
  before: string;
  after: string;
}

/** The fields that differ, by name. Of a list, it gives the items that left and came, and "…" for those that stayed. */
export function changesBetween(before: JsonObject = {}, after: JsonObject = {}): Change[] {
  const [old, now] = [new Map(leaves(before)), new Map(leaves(after))];
  return [...new Set([...old.keys(), ...now.keys()])]
    .sort()
    .map((field) => {
      const [from, to] = withoutCommonItems(old.get(field), now.get(field));
      return { field, before: textOf(from), after: textOf(to) };
    })
    .filter((change) => change.before !== change.after);
}

function leaves(object: JsonObject, prefix = ""): [string, JsonValue][] {
  return Object.entries(object).flatMap(([name, value]): [string, JsonValue][] =>
    typeof value === "object" && value !== null && !Array.isArray(value)
      ? leaves(value, `${prefix}${name}.`)
      : [[prefix + name, value]],
  );
}

function withoutCommonItems(from?: JsonValue, to?: JsonValue): (JsonValue | undefined)[] {
  if (!Array.isArray(from) || !Array.isArray(to)) return [from, to];
  const only = (list: JsonValue[], other: JsonValue[]) => list.filter((item) => !other.map(textOf).includes(textOf(item)));
  const [left, came] = [only(from, to), only(to, from)];
  const kept = (list: JsonValue[], shown: JsonValue[]) => (shown.length < list.length ? ["…", ...shown] : shown);
  // The same items in another order are still a change, which only the whole lists show.
  return left.length + came.length === 0 ? [from, to] : [kept(from, left), kept(to, came)];
}

function textOf(value?: JsonValue): string {
  if (value === undefined || value === null) return "";
  if (Array.isArray(value)) return value.map(textOf).join(", ");
  return typeof value === "string" ? value : JSON.stringify(value);
}
