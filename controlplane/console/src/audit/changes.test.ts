import { expect, test } from "vitest";
import { changesBetween } from "./changes";

test("only what differs is given, by its path", () => {
  const before = { slug: "physics", suspended: false, allowance: { monthly_minor: "100", cap: "900" } };
  const after = { slug: "physics", suspended: true, allowance: { monthly_minor: "200" } };
  expect(changesBetween(before, after)).toEqual([
    { field: "allowance.cap", before: "900", after: "" },
    { field: "allowance.monthly_minor", before: "100", after: "200" },
    { field: "suspended", before: "false", after: "true" },
  ]);
});

test("a creation gives the fields that have a value", () => {
  expect(changesBetween(undefined, { name: "ci", note: "", tags: [], uses: 0 })).toEqual([
    { field: "name", before: "", after: "ci" },
    { field: "uses", before: "", after: "0" },
  ]);
});

test.each([
  [["a", "b"], ["a", "c"], "…, b", "…, c"],
  [["a"], ["a", "b"], "…", "…, b"],
  [["a", "b"], ["b", "a"], "a, b", "b, a"],
])("the list %j becoming %j reads %s and %s", (from, to, before, after) => {
  expect(changesBetween({ list: from }, { list: to })).toEqual([{ field: "list", before, after }]);
});
