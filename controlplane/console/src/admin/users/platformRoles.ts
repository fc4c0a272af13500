import { words } from "@/format/words";

/** What each platform role may do. */
export const platformRoles: Record<string, string> = {
  "": "They have only their roles in orgs.",
  viewer: "Reads everything but files.",
  billing_operator: "Reads orgs and their money. Credits, debits, lends and refunds.",
  service: "Reads and records any org's usage, and calls models for it.",
  admin: "May do everything, and must sign in with a second factor.",
};

export const platformRoleName = (role: string) => words(role || "none");
