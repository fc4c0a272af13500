import { BinaryReader, WireType } from "@bufbuild/protobuf/wire";
import { Code, ConnectError } from "@connectrpc/connect";

/** A failed call, as a person should read it. */
export interface Refusal {
  /** Such as "INSUFFICIENT_FUNDS". Empty if Allot never answered. */
  reason: string;
  message: string;
  requestId: string;
  /** What is wrong with each field, by its camelCase path. */
  fields: Record<string, string>;
  /** Whether the same call may work later. */
  passing: boolean;
}

export function refusalOf(error: unknown): Refusal {
  if (!(error instanceof ConnectError)) {
    return {
      reason: "",
      message: error instanceof Error ? error.message : String(error),
      requestId: "",
      fields: {},
      passing: false,
    };
  }
  const requestId = error.metadata.get("X-Request-Id") ?? "";
  const unanswered = requestId === "" && [Code.Unknown, Code.Unavailable].includes(error.code);
  return {
    reason: error.metadata.get("Allot-Reason") ?? "",
    message: unanswered ? "Allot can't be reached. Check your connection, and try again." : error.rawMessage,
    requestId,
    fields: fieldsAtFault(error),
    passing: unanswered || error.code === Code.Unavailable,
  };
}

/** Reads google.rpc.BadRequest, whose schema is not among Allot's own: a list (1) of a field (1) and a description (2). */
function fieldsAtFault(error: ConnectError): Record<string, string> {
  const text = (bytes?: Uint8Array) => new TextDecoder().decode(bytes);
  const violations = error.details.flatMap((d) => ("type" in d && d.type === "google.rpc.BadRequest" ? parts(d.value, 1) : []));
  return Object.fromEntries(
    violations.map((v) => [
      text(parts(v, 1)[0]).replace(/_([a-z])/g, (_, letter: string) => letter.toUpperCase()),
      text(parts(v, 2)[0]),
    ]),
  );
}

function parts(message: Uint8Array, wanted: number): Uint8Array[] {
  const reader = new BinaryReader(message);
  const found: Uint8Array[] = [];
  while (reader.pos < reader.len) {
    const [field, type] = reader.tag();
    if (field === wanted && type === WireType.LengthDelimited) found.push(reader.bytes());
    else reader.skip(type);
  }
  return found;
}
