import { expect, test } from "vitest";
import { formatBytes } from "./amount";
import { formatDuration } from "./time";

test.each([
  [-4, "0 s"],
  [59, "59 s"],
  [3_600, "1 h"],
  [3_659, "1 h"],
  [93_784, "1 d 2 h"],
])("%d seconds read %s", (seconds, text) => {
  expect(formatDuration(seconds)).toBe(text);
});

test.each([
  [0, "0 B"],
  [1_023, "1,023 B"],
  [1_536, "1.5 KiB"],
  [2 ** 40, "1 TiB"],
])("%d bytes read %s", (bytes, text) => {
  expect(formatBytes(bytes)).toBe(text);
});
