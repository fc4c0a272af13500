import { expect, test } from "vitest";
import { describe, groupPermissions } from "./permissions";

const read = (...permissions: string[]) =>
  groupPermissions(permissions).map(({ title, abilities }) => [title, ...abilities.map(describe)]);

test("the reaches of a permission are one entry, and the widest hides the others", () => {
  expect(read("allocation.read:own", "allocation.read:shared", "storage.read", "storage.read:own")).toEqual([
    ["Allocations", "See allocations (own and shared)"],
    ["Files and projects", "Read files"],
  ]);
});

test("a permission that the page has no words for is still shown", () => {
  expect(read("volume.attach:own", "usage.read")).toEqual([
    ["Usage and models", "See usage"],
    ["Other", "volume.attach (own)"],
  ]);
});
