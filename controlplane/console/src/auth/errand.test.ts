import { expect, test } from "vitest";
import { ownPath } from "./errand";

test.each(["/", "/orgs/physics/launch?sku=h100-8x"])("sign-in returns to %s", (path) => {
  expect(ownPath(path)).toBe(path);
});

test.each(["", "//example.com", "/\\example.com", "/\t/example.com", "https://example.com"])("and never to %j", (path) => {
  expect(ownPath(path)).toBe("/");
});
