import { createClient } from "@connectrpc/connect";
import type { Terminal } from "@xterm/xterm";
import { refusalOf } from "@/api/refusal";
import { transport } from "@/api/transport";
import { TerminalService } from "@/gen/allot/v1/terminal_service_pb";
import { Shell, type End } from "./shell";

/** Joins a terminal to a new shell on a node, and returns the way to hang up. */
export function connect(
  terminal: Terminal,
  target: { allocationId: string; node: number },
  on: { ready: () => void; end: (end: End) => void },
) {
  let shell: Shell | undefined;
  let isWanted = true;
  const open = async () => {
    const { token } = await createClient(TerminalService, transport).createTerminalToken(target);
    if (!isWanted) return;
    const socket = new WebSocket(`${location.origin.replace("http", "ws")}/terminal`, "allot.terminal.v1");
    shell = new Shell(socket, token, terminal, on);
    terminal.onData((text) => shell?.type(new TextEncoder().encode(text)));
    // Some mouse reports are bytes, and not text.
    terminal.onBinary((text) => shell?.type(Uint8Array.from(text, (char) => char.charCodeAt(0))));
    terminal.onResize(() => shell?.resize());
    terminal.focus();
  };
  // Tokens are rationed and audited, so a mount that React takes back at once must not ask for one.
  const soon = setTimeout(() => {
    open().catch((error: unknown) => isWanted && on.end({ cause: "refused", message: refusalOf(error).message }));
  });
  return () => {
    isWanted = false;
    clearTimeout(soon);
    shell?.close();
  };
}
