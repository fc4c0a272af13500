import { Text } from "@mantine/core";
import type { AuditEntry } from "@/gen/allot/v1/audit_pb";
import { Name, useName } from "@/ui/values";

/** Who acted. Tenants are not told an operator's name. */
export function Actor({ entry }: { entry: AuditEntry }) {
  const actor = useName(entry.actorId);
  const admin = useName(entry.impersonatorId);
  const unnamed = entry.byOperator ? "An operator" : actor ? <BareId id={actor} /> : "Not signed in";
  return (
    <>
      <span title={entry.actorId}>{actor === entry.actorId ? unnamed : actor}</span>
      {admin && (
        <Text size="xs" c="var(--warn-text)">
          Impersonated by {admin === entry.impersonatorId ? "an operator" : admin}
        </Text>
      )}
    </>
  );
}

/** What was acted on: by its name now, or else by what the entry recorded of it, as it may be gone. */
export function Target({ entry }: { entry: AuditEntry }) {
  const name = useName(entry.targetId);
  if (name !== entry.targetId) return <span title={entry.targetId}>{name}</span>;
  const recorded = (...fields: string[]) =>
    fields
      .map((field) => (entry.after ?? entry.before)?.[field])
      .find((value): value is string => typeof value === "string" && value !== "");
  const label = recorded("name", "slug", "email", "key", "code", "path", "module", "meter");
  if (label) return <span title={entry.targetId}>{label}</span>;
  const owner = recorded("allocation_id", "user_id");
  return owner ? <Name id={owner} /> : <BareId id={entry.targetId} />;
}

/** An ID that has no name. It is one long word, and would push the table's buttons out of sight if it couldn't break. */
function BareId({ id }: { id: string }) {
  return (
    <Text span size="xs" c="dimmed" style={{ overflowWrap: "anywhere" }}>
      {id || "—"}
    </Text>
  );
}
