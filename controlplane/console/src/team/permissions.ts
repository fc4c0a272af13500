import { words } from "@/format/words";

/** What each built-in role is for, from the fewest rights to the most. */
export const builtInRoles = new Map([
  ["member", "Reads usage, keeps files, and enters the allocations that are shared with the org."],
  ["developer", "As a member, and launches and releases allocations of their own, changes projects and calls models."],
  ["billing", "Reads the balance, ledger and statements, tops up and subscribes."],
  ["owner", "Does everything in the org: every allocation, billing, members, roles, API keys, webhooks and audit."],
]);

const groups: Record<string, Record<string, string>> = {
  Allocations: {
    "allocation.create": "Launch allocations",
    "allocation.preview": "Preview launches",
    "allocation.read": "See allocations",
    "allocation.enter": "Enter by SSH or terminal",
    "allocation.update": "Change allocations",
    "allocation.release": "Release allocations",
    "allocation.download_home": "Download kept homes",
  },
  "Files and projects": {
    "storage.read": "Read files",
    "storage.write": "Change files",
    "project.write": "Change and delete projects",
  },
  Money: {
    "balance.read": "See the balance",
    "ledger.read": "See the ledger and statements",
    "payment.read": "See payments",
    "payment.create": "Top up",
    "subscription.write": "Change the subscription",
    "borrow.request": "Ask to borrow",
  },
  "Usage and models": {
    "usage.read": "See usage",
    "usage.record": "Record usage",
    "model.call": "Call models",
    "ai_credential.read": "See model credentials",
    "ai_credential.write": "Change model credentials",
  },
  People: {
    "member.manage": "See invitations, requests and passcodes",
    "member.invite": "Invite, and make passcodes",
    "member.write": "Approve, change and remove members",
    "role.write": "Define roles",
  },
  Org: {
    "org.edit_profile": "Edit the profile",
    "notification.read": "See notifications",
    "service_account.read": "See API keys",
    "service_account.write": "Make and revoke API keys",
    "webhook.read": "See webhooks",
    "webhook.write": "Change webhooks",
    "audit.read": "Read the audit log",
    "event.read": "Read events",
    "decision.read": "Read the decision log",
  },
};

/** "allocation.read:own" is "allocation.read". */
export const withoutReach = (permission: string) => permission.replace(/:.*/, "");

export interface Ability {
  name: string;
  label: string;
  /** The permissions that give it, each with how far it reaches. */
  reaches: { permission: string; label: string }[];
}

/** Sorts permissions under headings, one entry for all reaches of each. Those newer than this page come under "Other". */
export function groupPermissions(permissions: readonly string[]): { title: string; abilities: Ability[] }[] {
  const unknown = permissions.map(withoutReach).filter((name) => !Object.values(groups).some((labels) => name in labels));
  const reachesOf = (name: string) =>
    permissions
      .filter((permission) => withoutReach(permission) === name)
      .map((permission) => ({ permission, label: words(permission.split(":")[1] ?? "all") }));
  return Object.entries({ ...groups, Other: Object.fromEntries(unknown.map((name) => [name, name])) })
    .map(([title, labels]) => ({
      title,
      abilities: Object.entries(labels)
        .map(([name, label]) => ({ name, label, reaches: reachesOf(name) }))
        .filter(({ reaches }) => reaches.length > 0),
    }))
    .filter(({ abilities }) => abilities.length > 0);
}

/** An ability in words, with its reach unless that is all. */
export function describe({ name, label, reaches }: Ability): string {
  if (reaches.some(({ permission }) => permission === name)) return label;
  return `${label} (${reaches.map((reach) => reach.label.toLowerCase()).join(" and ")})`;
}
