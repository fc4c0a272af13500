import { enumWords } from "@/format/words";
import { Enforcement, OrgStatus as State, OrgStatusSchema, type Org } from "@/gen/allot/v1/org_pb";
import { Status } from "@/ui/Status";
import type { Tone } from "@/ui/tone";

const tones: Partial<Record<State, Tone>> = { [State.PROVISIONING]: "busy", [State.ACTIVE]: "good", [State.SUSPENDED]: "bad" };

const arrears: Partial<Record<Enforcement, string>> = { [Enforcement.WARNING]: "Past due", [Enforcement.READ_ONLY]: "Read-only" };

/** Where an org is in its life, or for an active one with an unpaid bill, what is held against it. */
export function OrgStatus({ org }: { org: Org }) {
  const held = org.status === State.ACTIVE && arrears[org.enforcement];
  if (held) return <Status tone="warn">{held}</Status>;
  return <Status tone={tones[org.status] ?? "plain"}>{enumWords(OrgStatusSchema, org.status)}</Status>;
}
