import { createClient } from "@connectrpc/connect";
import { NameService } from "@/gen/allot/v1/name_service_pb";
import { transport } from "./transport";

const maxIds = 500;
const batches = new Map<string, { ids: string[]; names: Promise<Record<string, string>> }>();

/** Finds what an ID is called, or returns the ID. All that are asked for in one render share a call. */
export async function nameOf(orgId: string, id: string): Promise<string> {
  let batch = batches.get(orgId);
  if (!batch || batch.ids.length === maxIds) {
    const ids: string[] = [];
    const names = new Promise((resolve) => setTimeout(resolve)).then(async () => {
      batches.delete(orgId);
      return (await createClient(NameService, transport).getNames({ orgId, ids })).names;
    });
    batches.set(orgId, (batch = { ids, names }));
  }
  batch.ids.push(id);
  return (await batch.names)[id] ?? id;
}
