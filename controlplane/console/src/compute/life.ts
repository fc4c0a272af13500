import { AllocationState, type Allocation } from "@/gen/allot/v1/allocation_pb";

export const liveStates = [AllocationState.REQUESTED, AllocationState.PROVISIONING, AllocationState.ACTIVE];

/** It holds its name, counts against quotas, and can be changed. */
export const isLive = ({ state }: Allocation) => liveStates.includes(state);

export const isActive = ({ state }: Allocation) => state === AllocationState.ACTIVE;

/** Allot is at work on it, so it will soon read differently. */
export const isChanging = (allocation: Allocation) =>
  isActive(allocation)
    ? allocation.syncing
    : (isLive(allocation) && allocation.queuePosition === 0) || allocation.state === AllocationState.RELEASING;

/** The price of all its nodes for one hour. */
export const hourlyMinor = (allocation: Allocation) => allocation.pricePerHourMinor * BigInt(allocation.nodeCount);

/** For what only an active allocation answers. It is not read again after an action, which may have been the release. */
export const whileActive = { staleTime: "static", gcTime: 0 } as const;
