import { expect, test } from "vitest";
import { edits, editsWithClear } from "./edits";

test("an update holds only what changed", () => {
  const before = { code: "team", priceMinor: 9900n, quotas: { events: { limit: 5n } } };
  expect(edits(before, structuredClone(before))).toEqual({});
  expect(edits(before, { ...before, quotas: { events: { limit: 6n } } })).toEqual({ quotas: { events: { limit: 6n } } });
});

test("what was emptied is cleared, and zero is a value", () => {
  const before: Record<string, unknown> = { maxUsers: 5, maxProjects: 5, modules: ["sso"], fallback: "", displayName: "Team" };
  const after = { maxUsers: undefined, maxProjects: 0, modules: [], fallback: "", displayName: "" };
  expect(editsWithClear(before, after, ["maxUsers", "maxProjects", "modules", "fallback"])).toStrictEqual({
    maxProjects: 0,
    displayName: "",
    clear: ["max_users", "modules"],
  });
});
