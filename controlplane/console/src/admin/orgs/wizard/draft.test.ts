import { expect, test } from "vitest";
import { isHandle, suggestHandle } from "../handle";
import { checkFunding, emptyDraft, type Draft } from "./draft";

test.each([
  ["Génomique & AI Lab", "genomique-ai-lab"],
  [" (Physics) ", "physics"],
  [`${"a".repeat(62)} b`, "a".repeat(62)],
])("%j suggests a slug that the API takes", (name, slug) => {
  expect(suggestHandle(name)).toBe(slug);
  expect(isHandle(slug)).toBeNull();
});

test.each<[Partial<Draft>, string[]]>([
  [{ funding: "none", monthly: "x", credit: "x" }, []],
  [{ funding: "allowance", monthly: "100", credit: "x" }, []],
  [{ funding: "allowance", monthly: "100", cap: "99.99" }, ["cap"]],
  [{ funding: "allowance", monthly: "100", cap: "lots" }, ["cap"]],
  [{ funding: "credit", credit: "0.00", creditReason: " " }, ["credit", "creditReason"]],
])("the funding %j is at fault in %j", (fields, faults) => {
  const found = Object.entries(checkFunding({ ...emptyDraft, ...fields }, "USD")).filter(([, fault]) => fault);
  expect(found.map(([name]) => name)).toEqual(faults);
});
