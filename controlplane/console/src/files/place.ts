import { Space } from "@/gen/allot/v1/storage_pb";

/** A file or a folder, as StorageService's requests name it. The empty path is the top of a namespace. */
export interface Place {
  orgId: string;
  space: Space;
  path: string;
}

export const nameOf = (path: string) => path.slice(path.lastIndexOf("/") + 1);

/** The place of a name in a folder, in the form in which the server keeps it. */
export function inside({ orgId, space, path }: Place, name: string): Place {
  return { orgId, space, path: (path === "" ? name : `${path}/${name}`).normalize("NFC") };
}

/** The folders on the way to a path, and itself: "a/b" gives "a" and "a/b". */
export function trailOf(path: string): string[] {
  const names = path.split("/").filter((name) => name !== "");
  return names.map((_, i) => names.slice(0, i + 1).join("/"));
}

/** The query that names a path, in the console's addresses and in the server's. */
export const pathQuery = (path: string) => (path === "" ? "" : `?${new URLSearchParams({ path }).toString()}`);

/** Where a file's bytes are sent and fetched. */
export const contentUrl = ({ orgId, space, path }: Place) =>
  `/storage/${orgId}/${space === Space.SHARED ? "shared" : "personal"}${pathQuery(path)}`;

export const spaceName = (space: Space) => (space === Space.SHARED ? "Shared files" : "Your files");
