import { existsSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

/** The seeded people. All specs share their sessions, so none may sign out or change their account. */
export type Persona =
  | "lead"
  | "developer"
  | "member"
  | "billing"
  | "assistant"
  | "manager"
  | "outsider"
  | "newcomer"
  | "operator"
  | "viewer"
  | "treasurer";

export interface Person {
  id: string;
  name: string;
  email: string;
  password: string;
  /** The value of a session's cookie. */
  cookie: string;
  totpSecret?: string;
}

/** What stage_test.go publishes. */
interface Playbill {
  url: string;
  token: string;
  backstage: string;
  stranger: string;
  standIns: string[];
  people: Record<Persona, Person>;
  ids: Record<string, string | undefined>;
}

function readPlaybill(): Playbill {
  const file = process.env.ALLOT_STAGE_FILE ?? fileURLToPath(new URL("../.stage.json", import.meta.url));
  if (!existsSync(file)) {
    throw new Error(`No stage is up: ${file} is missing. docs/development.md says how to start one.`);
  }
  return JSON.parse(readFileSync(file, "utf8")) as Playbill;
}

export const stage = readPlaybill();

/** Where the console is: in the stage's own server, unless ALLOT_CONSOLE_URL names Vite's. */
export const consoleUrl = new URL(process.env.ALLOT_CONSOLE_URL ?? stage.url).origin;

export const sessionCookie = "__Host-allot_session";

/** A name that some seeded things have, and that no page may treat as HTML. */
export const markup = "<img src=x onerror=alert(1)>";

/** The ID of something seeded, such as `allocation/train-llm`. */
export function seeded(name: string): string {
  const id = stage.ids[name];
  if (!id) throw new Error(`The stage has no ${name}. It has ${Object.keys(stage.ids).join(", ")}.`);
  return id;
}

export function personOf(who: Persona | Person): Person {
  return typeof who === "string" ? stage.people[who] : who;
}
