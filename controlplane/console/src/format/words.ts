import type { DescEnum } from "@bufbuild/protobuf";

/** "release_failed" reads "Release failed". */
export function words(name: string): string {
  const text = name.replaceAll("_", " ").toLowerCase();
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** An enum's value in words, without its prefix. One that is newer than this page reads "Unknown". */
export const enumWords = (schema: DescEnum, value: number) => words(schema.value[value]?.localName ?? "unknown");

/** An enum's values as a Select takes them, without the unspecified one. */
export const enumOptions = (schema: DescEnum) =>
  schema.values
    .filter(({ number }) => number !== 0)
    .map(({ number }) => ({ value: String(number), label: enumWords(schema, number) }));
