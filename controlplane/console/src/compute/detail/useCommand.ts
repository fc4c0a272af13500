import { use } from "react";
import type { Allocation } from "@/gen/allot/v1/allocation_pb";
import { OrgContext } from "@/session/session";
import { isLive } from "../life";

/** Writes an `allot` command for one node. It goes by ID where a name would need quoting, or may be another's by now. */
export function useCommand(allocation: Allocation, node: number) {
  const org = use(OrgContext);
  const isNamed = org && isLive(allocation) && /^[a-z\d][\w.-]*$/i.test(allocation.name);
  const target = isNamed ? `${allocation.name} --org ${org.slug}` : allocation.id;
  return (command: string) => `allot ${command} ${target}${node > 0 ? ` --node ${node}` : ""}`;
}
