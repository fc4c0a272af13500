import { Status } from "@/ui/Status";

export function RuleMode({ mode }: { mode: string }) {
  return mode === "warn" ? <Status tone="warn">Warns only</Status> : <Status tone="good">Enforced</Status>;
}
