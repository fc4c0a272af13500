import { Code, ConnectError } from "@connectrpc/connect";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import type { Transfer } from "./put";
import { UploadQueue } from "./queue";

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

const settle = (ms = 0) => vi.advanceTimersByTimeAsync(ms);
const refusal = (reason: string) => new ConnectError("No.", Code.Unknown, { "Allot-Reason": reason, "Retry-After": "2" });

function queueOf(...paths: string[]) {
  const sent: (Transfer & { resolve: () => void; reject: (error: Error) => void })[] = [];
  const queue = new UploadQueue(
    (transfer) =>
      new Promise((resolve, reject) => {
        transfer.signal.addEventListener("abort", () => reject(new Error("aborted")));
        sent.push({ ...transfer, resolve, reject });
      }),
  );
  queue.add(paths.map((path) => ({ place: { orgId: "org_1", space: 1, path }, content: new Blob(), taken: false })));
  return { queue, sent, states: () => queue.list().map(({ state }) => state) };
}

test("three files travel at once, and a canceled one makes room", async () => {
  const { queue, states } = queueOf("a", "b", "c", "d");
  expect(states()).toEqual(["sending", "sending", "sending", "waiting"]);
  queue.cancel(queue.list().slice(0, 1));
  await settle();
  expect(states()).toEqual(["canceled", "sending", "sending", "sending"]);
});

test("canceling all starts none of those that waited", async () => {
  const { queue, sent } = queueOf("a", "b", "c", "d");
  queue.cancel([...queue.list()]);
  await settle();
  expect(sent.map(({ signal }) => signal.aborted)).toEqual([true, true, true]);
});

test("a file is replaced only when told, and a second refusal is a failure", async () => {
  const { queue, sent, states } = queueOf("a");
  sent[0].reject(refusal("NAME_TAKEN"));
  await settle();
  expect(states()).toEqual(["taken"]);
  queue.replace([...queue.list()]);
  sent[1].reject(refusal("NAME_TAKEN"));
  await settle();
  expect(sent.map(({ replace }) => replace)).toEqual([false, true]);
  expect(states()).toEqual(["failed"]);
});

test("a rate limit is waited out", async () => {
  const { sent, states } = queueOf("a");
  sent[0].reject(refusal("RATE_LIMITED"));
  await settle(1999);
  expect(states()).toEqual(["waiting"]);
  await settle(1);
  sent[1].resolve();
  await settle();
  expect(states()).toEqual(["done"]);
});
