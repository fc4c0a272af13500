import { timestampFromDate } from "@bufbuild/protobuf/wkt";
import { expect, test } from "vitest";
import { UsageInterval } from "@/gen/allot/v1/usage_service_pb";
import { pointsOf, spans, startOf } from "./spans";

const now = new Date("2030-03-01T05:30:00Z");

test("a span starts on a whole hour, day or month of UTC", () => {
  expect(spans.map((span) => startOf(span, now).toISOString().slice(0, 16))).toEqual([
    "2030-02-28T06:00",
    "2030-02-23T00:00",
    "2030-01-31T00:00",
    "2029-04-01T00:00",
  ]);
});

test("a day with no use is a zero", () => {
  const sums = [{ start: timestampFromDate(new Date("2030-02-28T00:00:00Z")), quantity: 7n }];
  const points = pointsOf({ label: "", interval: UsageInterval.DAY, count: 3 }, now, sums);
  expect(points.map(({ at, used }) => [at.getUTCDate(), used])).toEqual([
    [27, 0],
    [28, 7],
    [1, 0],
  ]);
});
