import { expect, test } from "vitest";
import { parseTtl } from "./ttl";

test.each([
  ["90m", 5_400],
  ["2d12h", 216_000],
  ["1.1h", 3_960],
  ["3650d", 315_360_000],
])("%s is %d seconds", (text, seconds) => {
  expect(parseTtl(text)).toBe(seconds);
});

test.each(["", "8", "0s", "1.5s", "1.5d", "1h2d", "-1h", "3651d", "8 h"])("%j is no time to live", (text) => {
  expect(parseTtl(text)).toBeUndefined();
});
