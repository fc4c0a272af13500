import { enumWords } from "@/format/words";
import { AllocationState, AllocationStateSchema, type Allocation } from "@/gen/allot/v1/allocation_pb";
import { Status } from "@/ui/Status";
import type { Tone } from "@/ui/tone";

const tones: Partial<Record<AllocationState, Tone>> = {
  [AllocationState.REQUESTED]: "busy",
  [AllocationState.PROVISIONING]: "busy",
  [AllocationState.ACTIVE]: "good",
  [AllocationState.RELEASING]: "busy",
  [AllocationState.FAILED]: "bad",
  [AllocationState.RELEASE_FAILED]: "bad",
};

/** An allocation's state, or what matters more: its place in the queue, or why it can't be used. */
export function AllocationStatus({ allocation }: { allocation: Allocation }) {
  const { state, queuePosition, locked, offlineSince } = allocation;
  if (queuePosition > 0) return <Status tone="warn">Queued, no. {queuePosition}</Status>;
  if (state === AllocationState.ACTIVE && locked) return <Status tone="warn">Locked</Status>;
  if (state === AllocationState.ACTIVE && offlineSince) return <Status tone="warn">Node offline</Status>;
  return <Status tone={tones[state] ?? "plain"}>{enumWords(AllocationStateSchema, state)}</Status>;
}
