import { expect, test } from "vitest";
import { monthsBetween } from "./months";

test("months are those of UTC, newest first", () => {
  expect(monthsBetween(new Date("2029-11-30T23:30:00-02:00"), new Date("2030-01-31T12:00:00Z"))).toEqual([
    { value: "2030-01", label: "January 2030" },
    { value: "2029-12", label: "December 2029" },
  ]);
});

test("a clock that is behind still offers the first month", () => {
  expect(monthsBetween(new Date("2030-02-01"), new Date("2030-01-31")).map(({ value }) => value)).toEqual(["2030-02"]);
});
