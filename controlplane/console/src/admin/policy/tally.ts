import { create } from "@bufbuild/protobuf";
import { ReplayCountsSchema, ReplaySchema, type Replay, type ReplayCounts } from "@/gen/allot/v1/decision_service_pb";

const examplesOfEachChange = 3;
const none = create(ReplayCountsSchema);

const sum = (a = none, b = none): ReplayCounts =>
  create(ReplayCountsSchema, {
    newlyDenied: a.newlyDenied + b.newlyDenied,
    newlyAllowed: a.newlyAllowed + b.newlyAllowed,
    newlyWarned: a.newlyWarned + b.newlyWarned,
    noLongerWarned: a.noLongerWarned + b.noLongerWarned,
    errors: a.errors + b.errors,
  });

/** Adds a page of older decisions to a replay. */
export function tally(soFar: Replay, page: Replay): Replay {
  const orgs = new Map(Object.entries(soFar.orgs));
  for (const [slug, counts] of Object.entries(page.orgs)) orgs.set(slug, sum(orgs.get(slug), counts));
  return create(ReplaySchema, {
    examined: soFar.examined + page.examined,
    counts: sum(soFar.counts, page.counts),
    orgs: Object.fromEntries(orgs),
    examples: [...soFar.examples, ...page.examples].filter(
      ({ change }, i, all) => all.slice(0, i).filter((newer) => newer.change === change).length < examplesOfEachChange,
    ),
  });
}
