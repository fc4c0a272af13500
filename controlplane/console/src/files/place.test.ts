import { expect, test } from "vitest";
import { Space } from "@/gen/allot/v1/storage_pb";
import { contentUrl, inside, trailOf } from "./place";

const top = { orgId: "org_1", space: Space.SHARED, path: "" };

test.each(["a b", "a+b", "#1?x=2&y", "100%", "%2F", "данные", "<b>"])("the server reads %j from its URL", (name) => {
  const url = new URL(contentUrl(inside(inside(top, "runs"), name)), "https://example.com");
  expect(url.pathname).toBe("/storage/org_1/shared");
  expect([...url.searchParams]).toEqual([["path", `runs/${name}`]]);
});

test("a decomposed name is the same place as the composed one", () => {
  expect(inside(top, "e\u0301").path).toBe("\u00e9");
});

test("a trail leaves out the empty names of a mistyped address", () => {
  expect(trailOf("/a//b/")).toEqual(["a", "a/b"]);
});
