import type { End } from "./shell";

const headlines: Record<string, string> = {
  refused: "The terminal could not be opened:",
  hung_up: "This browser stopped answering:",
  idle: "The terminal was idle:",
  access_ended: "Your access ended:",
  unverified: "Your access could not be checked:",
  node_lost: "The node was lost:",
  protocol_error: "The terminal broke down:",
  server_stopping: "Allot is restarting:",
};

/** A headline for how a shell ended, and the server's own account of it. */
export function endings({ cause, message, exit_status }: End): [title: string, text: string] {
  if (cause === "exited") return [exit_status ? `The shell exited with status ${exit_status}.` : "The shell exited.", ""];
  if (cause === "disconnected") {
    return ["The connection to Allot was lost.", "Check your network. A proxy on the way must let WebSockets through."];
  }
  return [headlines[cause] ?? "The terminal ended:", message.endsWith(".") ? message : `${message}.`];
}
