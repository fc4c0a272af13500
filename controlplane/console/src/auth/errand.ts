import { useLocation } from "react-router";

/** What the pages of the way in hand to each other, as the router's state. */
export interface Errand {
  /** The page to end at. */
  from: string;
  /** The address that was typed last. */
  email: string;
}

export function useErrand(): Errand {
  const { from = "/", email = "" } = (useLocation().state ?? {}) as Partial<Errand>;
  return { from: ownPath(from), email };
}

/** Keeps to this site: a browser would read "//host" or "/\host" as another. */
export const ownPath = (path: string) => (/^\/(?![/\\\s])/.test(path) ? path : "/");
