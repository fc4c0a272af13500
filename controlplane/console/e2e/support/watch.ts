import type { BrowserContext, ConsoleMessage, Request } from "@playwright/test";

import { consoleUrl, stage } from "./stage";

const standIns = stage.standIns.map((url) => new URL(url).origin);

function originOf(url: string): string {
  return URL.canParse(url) ? new URL(url).origin : "";
}

/** Collects all that a browser should never do: log an error, throw, open a dialog, or call another origin. */
export class Watch {
  private problems: string[] = [];
  private readonly expected: RegExp[] = [];

  constructor(context: BrowserContext) {
    // Chromium logs a violation of the Content-Security-Policy, and a failed request, as errors.
    context.on("console", (message) => {
      this.heard(message);
    });
    context.on("request", (request) => {
      this.saw(request);
    });
    context.on("weberror", (thrown) => {
      this.problems.push(`uncaught: ${thrown.error().stack ?? thrown.error().message}`);
    });
    context.on("dialog", (dialog) => {
      if (dialog.type() !== "beforeunload") this.problems.push(`dialog: ${dialog.message()}`);
      void dialog.accept();
    });
  }

  /** Lets the server refuse a call, such as `AuthService/Login`, or a path, such as `/storage/`. */
  expectRefusal(call: string): void {
    this.expect(new RegExp(`^logged: Failed to load resource: .* status of 4.*${call}`));
  }

  /** Lets any other problem pass. */
  expect(problem: RegExp): void {
    this.expected.push(problem);
  }

  /** The unexpected problems since the last call. */
  take(): string[] {
    const all = this.problems;
    this.problems = [];
    return all.filter((problem) => !this.expected.some((pattern) => pattern.test(problem)));
  }

  private heard(message: ConsoleMessage): void {
    const { url } = message.location();
    if (message.type() === "error" && !standIns.includes(originOf(url))) {
      this.problems.push(`logged: ${message.text()} (${url})`);
    }
  }

  private saw(request: Request): void {
    const url = request.url();
    const local = url.startsWith("data:") || originOf(url) === consoleUrl;
    const visit = request.isNavigationRequest() && standIns.includes(originOf(url));
    if (!local && !visit) this.problems.push(`another origin: ${url}`);
  }
}
