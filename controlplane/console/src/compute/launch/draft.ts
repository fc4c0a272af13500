import { create } from "@bufbuild/protobuf";
import { isMoney, parseMoney } from "@/format/money";
import type { Allocation } from "@/gen/allot/v1/allocation_pb";
import { CreateAllocationRequestSchema, type CreateAllocationRequest } from "@/gen/allot/v1/allocation_service_pb";
import { keysIn, keysProblem } from "../sshKeys";
import { ttlProblem } from "../ttl";

/** The launch form's values, named as the request's fields. */
export const blankDraft = {
  name: "",
  sku: "",
  region: "",
  nodeCount: 1 as number | string,
  sshPublicKeys: "",
  access: "private",
  maxPricePerHourMinor: "",
  projectId: "",
  ttl: "",
  waitForCapacity: false,
  startupScript: "",
};

export type Draft = typeof blankDraft;

/** Asks for what an earlier allocation had, at today's price. */
export function draftLike({ name, sku, region, nodeCount, access, projectId, ttl, waitForCapacity, ...rest }: Allocation): Draft {
  const sshPublicKeys = rest.sshPublicKeys.join("\n");
  return { ...blankDraft, name, sku, region, nodeCount, access, projectId, ttl, waitForCapacity, sshPublicKeys };
}

/** What is wrong with each field, of what can be seen without the server. */
export function problemsOf(draft: Draft, currency: string): Record<string, string> {
  const nodes = Number(draft.nodeCount);
  const problems = {
    nodeCount: nodes >= 1 && nodes <= 1024 ? null : "Ask for 1 to 1,024 nodes.",
    sshPublicKeys: keysProblem(draft.sshPublicKeys),
    ttl: ttlProblem(draft.ttl),
    maxPricePerHourMinor: isMoney(currency, { optional: true })(draft.maxPricePerHourMinor),
    startupScript: new Blob([draft.startupScript]).size <= 65_536 ? null : "Shorten the startup script to 64 KiB.",
  };
  return Object.fromEntries(Object.entries(problems).flatMap(([field, problem]) => (problem ? [[field, problem]] : [])));
}

/** The request of a draft that has no problems. */
export function requestOf(draft: Draft, orgId: string, currency: string): CreateAllocationRequest {
  return create(CreateAllocationRequestSchema, {
    ...draft,
    orgId,
    currency,
    name: draft.name.trim(),
    nodeCount: Number(draft.nodeCount),
    sshPublicKeys: keysIn(draft.sshPublicKeys),
    maxPricePerHourMinor: parseMoney(draft.maxPricePerHourMinor, currency),
    ttl: draft.ttl.trim(),
  });
}

/** Holds a request to the price that was shown for it. */
export function cappedAt(request: CreateAllocationRequest, shownMinor: bigint): CreateAllocationRequest {
  const limit = request.maxPricePerHourMinor ?? shownMinor;
  return { ...request, maxPricePerHourMinor: limit < shownMinor ? limit : shownMinor };
}
