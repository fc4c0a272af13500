import { Copyable } from "./Copyable";

/** A JSON value, or the text of one, indented and with a button that copies it. */
export function Json({ label, value }: { label: string; value: unknown }) {
  return <Copyable label={label}>{typeof value === "string" ? indent(value) : JSON.stringify(value ?? null, null, 2)}</Copyable>;
}

function indent(text: string): string {
  try {
    return JSON.stringify(JSON.parse(text), null, 2);
  } catch {
    return text;
  }
}
