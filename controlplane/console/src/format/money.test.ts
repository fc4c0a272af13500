import { expect, test } from "vitest";
import { formatMoney, parseMoney, toDecimal } from "./money";

test.each([
  [4120n, "USD", "$41.20"],
  [-5n, "USD", "-$0.05"],
  [4120n, "JPY", "¥4,120"],
  [4120n, "IQD", "IQD\u00a04.120"],
  [9007199254740993n, "EUR", "€90,071,992,547,409.93"],
])("%d %s reads %s", (minor, currency, text) => {
  expect(formatMoney(minor, currency)).toBe(text);
  if (minor >= 0n) expect(parseMoney(toDecimal(minor, currency), currency)).toBe(minor);
});

test.each([
  [" 1,200.5 ", 120050n],
  [".07", 7n],
  ["19.", 1900n],
])("%j is read as people type it", (text, minor) => {
  expect(parseMoney(text, "USD")).toBe(minor);
});

test.each(["", ".", "1.005", "1,5", "0,500", "-3", "1e3", "12 USD"])("%j is refused, not guessed at", (text) => {
  expect(parseMoney(text, "USD")).toBeUndefined();
});
