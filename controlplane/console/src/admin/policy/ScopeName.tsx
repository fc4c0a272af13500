import { words } from "@/format/words";
import { Name } from "@/ui/values";
import type { Scope } from "./scope";

/** "Global", "Plan student" or "Org physics". */
export function ScopeName({ of: { scope, scopeId } }: { of: Scope }) {
  return (
    <>
      {words(scope)} {scopeId && <Name id={scopeId} />}
    </>
  );
}
