import { timestampFromDate } from "@bufbuild/protobuf/wkt";

/** The filters as their inputs hold them. An empty one lets everything through. */
export const noFilter = {
  orgId: "",
  actorId: "",
  action: "",
  outcome: "",
  targetId: "",
  correlationId: "",
  since: "",
  until: "",
};

export type Filter = typeof noFilter;

export const isFiltered = (filter: Filter) => Object.values(filter).some((value) => value !== "");

/** The fields that the list and the export share. */
export function requestOf({ orgId, actorId, action, outcome, targetId, correlationId, since, until }: Filter) {
  return {
    orgId,
    actorId,
    action: action.trim(),
    targetId: targetId.trim(),
    correlationId: correlationId.trim(),
    denied: outcome === "" ? undefined : outcome === "denied",
    since: timeOf(since),
    until: timeOf(until),
  };
}

/** Reads a datetime-local input, in the reader's zone. A year that is half typed, or too long, is no time yet. */
const timeOf = (text: string) => (/^[1-8]\d{3}-/.test(text) ? timestampFromDate(new Date(text)) : undefined);
