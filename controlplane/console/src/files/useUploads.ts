import { createClient } from "@connectrpc/connect";
import { createConnectQueryKey } from "@connectrpc/connect-query";
import { notifications } from "@mantine/notifications";
import { cache } from "@/api/cache";
import { refusalOf } from "@/api/refusal";
import { transport } from "@/api/transport";
import { StorageService } from "@/gen/allot/v1/storage_service_pb";
import { useOrg, useSession } from "@/session/session";
import type { Picked } from "./dropped";
import { inside, type Place } from "./place";
import { put } from "./put";
import { isUnderWay, UploadQueue } from "./queue";

// They outlive the page, so that uploads go on while their sender is elsewhere in the console.
const queues = new Map<string, UploadQueue>();

addEventListener("beforeunload", (event) => {
  if ([...queues.values()].some((queue) => queue.list().some(isUnderWay))) event.preventDefault();
});

let refresh: number | undefined;

/** Reads the folder and the quota again, once for all the files that arrive together. */
function refreshSoon() {
  refresh ??= setTimeout(() => {
    refresh = undefined;
    const queryKey = createConnectQueryKey({ schema: StorageService, cardinality: undefined });
    void cache.invalidateQueries({ queryKey });
  }, 400);
}

function queueOf(sender: string): UploadQueue {
  const queue = queues.get(sender) ?? new UploadQueue((transfer) => put(transfer).finally(refreshSoon));
  queues.set(sender, queue);
  return queue;
}

/**
 * Queues files for a folder. The names on the folder's first page are known to be taken before a byte is sent.
 * Of any other the server tells, by refusing it.
 */
async function enqueue(queue: UploadQueue, folder: Place, picked: Picked[] | Promise<Picked[]>) {
  const [files, listing] = await Promise.all([
    picked,
    createClient(StorageService, transport)
      .listFiles({ ...folder, pageSize: 1000 })
      .catch(() => undefined),
  ]);
  if (files.length === 0) throw new Error("What was dropped holds no files.");
  const taken = new Set(listing?.files.filter((file) => !file.folder).map((file) => file.path));
  const placed = files.map(({ name, content }) => ({ place: inside(folder, name), content }));
  queue.add(placed.map((file) => ({ ...file, taken: taken.has(file.place.path) })));
}

/** The queue of the caller's uploads to this org. */
export const useUploadQueue = () => queueOf(`${useSession().user.id} ${useOrg().id}`);

/** Gives the function that uploads files to a folder. */
export function useUpload(folder: Place) {
  const queue = useUploadQueue();
  return (picked: Picked[] | Promise<Picked[]>) =>
    void enqueue(queue, folder, picked).catch((error) =>
      notifications.show({ color: "red", title: "Nothing was uploaded", message: refusalOf(error).message }),
    );
}
