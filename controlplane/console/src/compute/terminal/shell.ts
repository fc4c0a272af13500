// The client's side of docs/terminal.md.

const maxMessageBytes = 32_768;

/** How a shell ended. The server names the cause, unless it is "disconnected". */
export interface End {
  cause: string;
  message: string;
  exit_status?: number;
}

type Said = { type: "ready"; window_bytes: number } | { type: "ack"; bytes: number } | ({ type: "end" } & End);

/** Where a shell's output goes. */
export interface Display {
  readonly cols: number;
  readonly rows: number;
  write(bytes: Uint8Array, drawn: () => void): void;
}

/** A shell over a WebSocket. Neither side gets more than a window of bytes ahead of the other. */
export class Shell {
  private windowBytes = 0;
  /** Sent, and not yet acknowledged. */
  private ahead = 0;
  /** Drawn, and not yet acknowledged. */
  private owed = 0;
  private typed = new Uint8Array();
  private isOver = false;

  constructor(
    private readonly socket: WebSocket,
    token: string,
    private readonly display: Display,
    private readonly on: { ready: () => void; end: (end: End) => void },
  ) {
    socket.binaryType = "arraybuffer";
    socket.onopen = () => this.say({ type: "open", token, columns: display.cols, rows: display.rows });
    socket.onmessage = ({ data }: MessageEvent<string | ArrayBuffer>) =>
      typeof data === "string" ? this.hear(JSON.parse(data) as Said) : this.draw(new Uint8Array(data));
    socket.onclose = () => this.end({ cause: "disconnected", message: "" });
  }

  /** What is typed before the shell is ready, or faster than it reads, waits its turn. */
  type(bytes: Uint8Array) {
    if (this.isOver) return;
    const all = new Uint8Array(this.typed.length + bytes.length);
    all.set(this.typed);
    all.set(bytes, this.typed.length);
    this.typed = all;
    this.flush();
  }

  resize() {
    if (this.windowBytes > 0) this.say({ type: "resize", columns: this.display.cols, rows: this.display.rows });
  }

  /** Hangs up, and reports no end. */
  close() {
    this.isOver = true;
    this.socket.close();
  }

  private hear(said: Said) {
    if (said.type === "end") return this.end(said);
    if (said.type === "ack") this.ahead -= said.bytes;
    if (said.type === "ready") {
      this.windowBytes = said.window_bytes;
      // The display may have changed its size since "open".
      this.resize();
      this.on.ready();
    }
    this.flush();
  }

  private draw(bytes: Uint8Array) {
    this.display.write(bytes, () => {
      this.owed += bytes.length;
      if (this.owed < this.windowBytes / 4) return;
      this.say({ type: "ack", bytes: this.owed });
      this.owed = 0;
    });
  }

  private flush() {
    while (!this.isOver && this.typed.length > 0 && this.ahead < this.windowBytes) {
      const piece = this.typed.subarray(0, Math.min(maxMessageBytes, this.windowBytes - this.ahead));
      this.typed = this.typed.subarray(piece.length);
      this.ahead += piece.length;
      this.socket.send(piece);
    }
  }

  private say(message: object) {
    if (!this.isOver) this.socket.send(JSON.stringify(message));
  }

  private end(end: End) {
    if (!this.isOver) this.on.end(end);
    this.isOver = true;
  }
}
