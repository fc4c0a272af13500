import { ConnectError } from "@connectrpc/connect";
import { refusalOf } from "@/api/refusal";
import { contentUrl, type Place } from "./place";
import type { Transfer } from "./put";

/** An upload that is `taken` waits to be told whether to replace the file of its name. */
export type UploadState = "waiting" | "sending" | "taken" | "done" | "failed" | "canceled";

export interface Upload {
  id: number;
  place: Place;
  content: Blob;
  replace: boolean;
  state: UploadState;
  sentBytes: number;
  /** Why it failed. */
  problem?: string;
}

// A browser has six connections to an HTTP/1.1 server, and the rest of the page needs some.
const atOnce = 3;

export const isUnderWay = ({ state }: Upload) => state === "waiting" || state === "sending";

/** Sends files a few at a time, in the order given. It is a store for `useSyncExternalStore`. */
export class UploadQueue {
  private uploads: readonly Upload[] = [];
  private lastId = 0;
  private paused = false;
  private readonly sending = new Map<number, AbortController>();
  private readonly listeners = new Set<() => void>();

  constructor(private readonly send: (transfer: Transfer) => Promise<void>) {}

  list = () => this.uploads;

  subscribe = (listener: () => void) => {
    this.listeners.add(listener);
    return () => void this.listeners.delete(listener);
  };

  /** Adds files, each in place of any earlier upload to its path that has come to rest. */
  add(files: { place: Place; content: Blob; taken: boolean }[]) {
    const targets = new Set(files.map(({ place }) => contentUrl(place)));
    const kept = this.uploads.filter((upload) => isUnderWay(upload) || !targets.has(contentUrl(upload.place)));
    const added = files.map(({ place, content, taken }): Upload => {
      return { id: ++this.lastId, place, content, replace: false, state: taken ? "taken" : "waiting", sentBytes: 0 };
    });
    this.publish([...kept, ...added]);
  }

  retry(uploads: Upload[]) {
    this.change(uploads, { state: "waiting", sentBytes: 0 });
  }

  replace(uploads: Upload[]) {
    this.change(uploads, { state: "waiting", sentBytes: 0, replace: true });
  }

  cancel(uploads: Upload[]) {
    for (const { id } of uploads) this.sending.get(id)?.abort();
    this.change(uploads, { state: "canceled" });
  }

  /** Forgets uploads that have come to rest. */
  dismiss(uploads: Upload[]) {
    const ids = new Set(uploads.map(({ id }) => id));
    this.publish(this.uploads.filter((upload) => isUnderWay(upload) || !ids.has(upload.id)));
  }

  private change(uploads: Upload[], fields: Partial<Upload>) {
    const ids = new Set(uploads.map(({ id }) => id));
    this.publish(this.uploads.map((upload) => (ids.has(upload.id) ? { ...upload, ...fields } : upload)));
  }

  private publish(uploads: readonly Upload[]) {
    this.uploads = uploads;
    for (const listener of this.listeners) listener();
    if (this.paused || this.sending.size === atOnce) return;
    const next = uploads.find(({ id, state }) => state === "waiting" && !this.sending.has(id));
    if (next) void this.run(next);
  }

  private async run(upload: Upload) {
    const control = new AbortController();
    this.sending.set(upload.id, control);
    this.change([upload], { state: "sending" });
    const outcome = await this.send({
      ...upload,
      signal: control.signal,
      onProgress: (sentBytes) => this.change([upload], { sentBytes }),
    }).then(
      (): Partial<Upload> => ({ state: "done" }),
      (error) => (control.signal.aborted ? {} : this.afterRefusal(upload, error)),
    );
    this.sending.delete(upload.id);
    this.change([upload], outcome);
  }

  private afterRefusal(upload: Upload, error: unknown): Partial<Upload> {
    const { reason, message } = refusalOf(error);
    if (reason === "NAME_TAKEN" && !upload.replace) return { state: "taken" };
    if (reason !== "RATE_LIMITED") return { state: "failed", problem: message };
    this.pause(Number(ConnectError.from(error).metadata.get("Retry-After")) || 1);
    return { state: "waiting", sentBytes: 0 };
  }

  private pause(seconds: number) {
    this.paused = true;
    setTimeout(() => {
      this.paused = false;
      this.publish(this.uploads);
    }, seconds * 1000);
  }
}
