import { create } from "@bufbuild/protobuf";
import { timestampFromMs } from "@bufbuild/protobuf/wkt";
import { expect, test } from "vitest";
import { BalanceSchema } from "@/gen/allot/v1/ledger_pb";
import { projectFunds } from "./projection";

const now = Date.UTC(2030, 0, 31);
const hoursOn = (hours: number) => now + hours * 3_600_000;
const running = { amountMinor: 9600n, availableMinor: 9600n, burnPerHourMinor: 100n };

test("funds fall to zero at the cut-off", () => {
  const { points, cutoff } = projectFunds(
    create(BalanceSchema, { ...running, cutoffAt: timestampFromMs(hoursOn(96)) }),
    undefined,
    now,
  );
  expect([0, 48, 96].map((i) => points[i]?.funds)).toEqual([9600, 4800, 0]);
  expect(cutoff).toEqual(new Date(hoursOn(96)));
});

test("an allowance lifts them, as far as its cap", () => {
  const balance = create(BalanceSchema, {
    ...running,
    allowanceMinor: 9600n,
    nextAllowanceAt: timestampFromMs(hoursOn(24)),
    nextAllowanceMinor: 9600n,
    cutoffAt: timestampFromMs(hoursOn(192)),
  });
  expect(projectFunds(balance, undefined, now).points[12]?.funds).toBe(16800);
  expect(projectFunds(balance, 10000n, now).points[12]?.funds).toBe(10000);
});

test("a cut-off beyond the allowance after the next is not drawn", () => {
  const balance = create(BalanceSchema, {
    ...running,
    nextAllowanceAt: timestampFromMs(hoursOn(24)),
    nextAllowanceMinor: 70000n,
    cutoffAt: timestampFromMs(hoursOn(5000)),
  });
  const { points, cutoff } = projectFunds(balance, undefined, now);
  expect(points.at(-1)).toEqual({ at: new Date(Date.UTC(2030, 2)), funds: 10000 });
  expect(cutoff).toBeUndefined();
});
