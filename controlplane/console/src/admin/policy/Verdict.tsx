import type { Decision } from "@/gen/allot/v1/decision_pb";
import { Status } from "@/ui/Status";

export function Verdict({ of: { allowed, warnings } }: { of: Decision }) {
  if (!allowed) return <Status tone="bad">Denied</Status>;
  return warnings.length > 0 ? <Status tone="warn">Warned</Status> : <Status tone="good">Allowed</Status>;
}
