import { create, type MessageInitShape } from "@bufbuild/protobuf";
import { timestampFromMs } from "@bufbuild/protobuf/wkt";
import { expect, test } from "vitest";
import { NodeSampleSchema } from "@/gen/allot/v1/metrics_pb";
import { gpuPlots, hostPlots } from "./plots";

const sample = (minute: number, values: MessageInitShape<typeof NodeSampleSchema>) =>
  create(NodeSampleSchema, { ...values, sampledAt: timestampFromMs(minute * 60_000) });

test("an unknown value and a missed round are gaps, and zero is not", () => {
  const samples = [sample(0, { cpuPercent: 0 }), sample(1, {}), sample(2, { cpuPercent: 7 }), sample(30, { cpuPercent: 9 })];
  expect(hostPlots(samples)[0]?.points.map(({ s0 }) => s0)).toEqual([0, null, 7, undefined, 9]);
});

test("a GPU keeps its line when the one before it drops out", () => {
  const [a, b] = [
    { uuid: "a", utilizationPercent: 10 },
    { uuid: "b", utilizationPercent: 90 },
  ];
  expect(gpuPlots([sample(0, { gpus: [b] }), sample(1, { gpus: [a, b] })])[0]?.points).toMatchObject([
    { s0: null, s1: 90 },
    { s0: 10, s1: 90 },
  ]);
});
