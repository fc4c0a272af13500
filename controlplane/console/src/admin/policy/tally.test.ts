import { create } from "@bufbuild/protobuf";
import { expect, test } from "vitest";
import { ReplaySchema } from "@/gen/allot/v1/decision_service_pb";
import { tally } from "./tally";

test("a replay's pages add up by org, and keep the newest examples of each change", () => {
  const denied = (...ids: string[]) => ids.map((decisionId) => ({ decisionId, change: "newly_denied" }));
  const newer = create(ReplaySchema, {
    examined: 5n,
    counts: { newlyDenied: 2n },
    orgs: { physics: { newlyDenied: 2n } },
    examples: denied("a", "b"),
  });
  const older = create(ReplaySchema, {
    examined: 4n,
    counts: { newlyDenied: 2n, newlyWarned: 1n },
    orgs: { physics: { newlyDenied: 2n }, geology: { newlyWarned: 1n } },
    examples: [...denied("c", "d"), { decisionId: "e", change: "newly_warned" }],
  });
  const all = tally(newer, older);
  expect(all).toMatchObject({
    examined: 9n,
    counts: { newlyDenied: 4n, newlyWarned: 1n },
    orgs: { physics: { newlyDenied: 4n }, geology: { newlyWarned: 1n } },
  });
  expect(all.examples.map((example) => example.decisionId)).toEqual(["a", "b", "c", "e"]);
});
