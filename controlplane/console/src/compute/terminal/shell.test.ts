import { expect, test, vi } from "vitest";
import { Shell } from "./shell";

function start() {
  const sent: (string | Uint8Array)[] = [];
  const socket = { send: (data: string | Uint8Array) => sent.push(data) } as unknown as WebSocket;
  const undrawn: (() => void)[] = [];
  const end = vi.fn();
  const shell = new Shell(socket, "token", { cols: 80, rows: 24, write: (_, drawn) => undrawn.push(drawn) }, { ready() {}, end });
  const receive = (data: object) =>
    socket.onmessage?.({ data: data instanceof ArrayBuffer ? data : JSON.stringify(data) } as MessageEvent);
  const sizes = () => sent.splice(0).flatMap((data) => (typeof data === "string" ? [] : [data.length]));
  return { shell, socket, sent, undrawn, end, receive, sizes };
}

test("a long paste goes out in pieces, and never beyond the window", () => {
  const { shell, receive, sizes } = start();
  shell.type(new Uint8Array(100_000));
  expect(sizes()).toEqual([]);
  receive({ type: "ready", window_bytes: 40_000 });
  expect(sizes()).toEqual([32_768, 7_232]);
  receive({ type: "ack", bytes: 1_000 });
  expect(sizes()).toEqual([1_000]);
});

test("output is acknowledged only once it is drawn", () => {
  const { receive, sent, undrawn } = start();
  receive({ type: "ready", window_bytes: 400 });
  sent.length = 0;
  receive(new ArrayBuffer(200));
  expect(sent).toEqual([]);
  undrawn[0]?.();
  expect(sent).toEqual(['{"type":"ack","bytes":200}']);
});

test.each([
  [[], "disconnected"],
  [[{ type: "end", cause: "idle" }], "idle"],
])("a socket that closes after %j ends once, as %s", (messages, cause) => {
  const { socket, receive, end } = start();
  messages.forEach(receive);
  socket.onclose?.({} as CloseEvent);
  expect(end.mock.calls).toMatchObject([[{ cause }]]);
});
