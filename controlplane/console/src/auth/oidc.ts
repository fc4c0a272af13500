import { isWebUrl } from "@/billing/stripe";

// A visit to the identity provider leaves this page, so what its return needs is kept for the tab.
const key = "allot.oidc";

export interface Visit {
  flow: string;
  /** Whether it signs someone in, or ties an identity to the account that is signed in. */
  purpose: "login" | "link";
  /** The page to end at. */
  to: string;
}

export const redirectUri = `${location.origin}/oidc/callback`;

export function visitProvider(begun: { authorizationUrl: string; flow: string }, why: Omit<Visit, "flow">) {
  if (!isWebUrl(begun.authorizationUrl)) {
    throw new Error("The identity provider's address is not a web page. Ask an operator to check it.");
  }
  sessionStorage.setItem(key, JSON.stringify({ flow: begun.flow, ...why } satisfies Visit));
  location.assign(begun.authorizationUrl);
}

/** Returns the visit that this tab began, once. */
export function takeVisit(): Visit | null {
  const kept = sessionStorage.getItem(key);
  sessionStorage.removeItem(key);
  return kept === null ? null : (JSON.parse(kept) as Visit);
}
