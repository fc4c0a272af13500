import { AllocationState, ReleaseCause, type Allocation } from "@/gen/allot/v1/allocation_pb";
import { Notice } from "@/ui/Notice";
import { When } from "@/ui/values";
import { isActive, isLive } from "../life";
import { demoWarning } from "../sku";

const causes: Partial<Record<ReleaseCause, string>> = {
  [ReleaseCause.REQUESTED]: "Its release was asked for.",
  [ReleaseCause.OPERATOR]: "An operator released it.",
  [ReleaseCause.FUNDS]: "The org's money ran out.",
  [ReleaseCause.SUSPENSION]: "The org was suspended.",
  [ReleaseCause.EXPIRED]: "Its time to live ran out.",
  [ReleaseCause.IDLE]: "It had no session and idle GPUs for too long.",
  [ReleaseCause.DRAIN]: "One of its nodes was taken out of service.",
};

/** Why an allocation is as it is, and what comes next. */
export function Why({ allocation }: { allocation: Allocation }) {
  const { locked, offlineSince, billingPausedAt, drain, syncing, demo } = allocation;
  if (!isLive(allocation)) return <Stage allocation={allocation} />;
  return (
    <>
      <Stage allocation={allocation} />
      {locked && (
        <Notice tone="warn" title="Logins are refused while the org is suspended.">
          Detached work and billing go on.
        </Notice>
      )}
      {offlineSince && (
        <Notice tone="warn" title="A node can't be reached.">
          It has been offline since <When at={offlineSince} />.{" "}
          {billingPausedAt ? "Billing is paused until it is back." : "Billing pauses if that lasts."}
        </Notice>
      )}
      {drain && (
        <Notice tone="warn" title="A node is being taken out of service.">
          {drain.deadline ? (
            <>
              Move your work by <When at={drain.deadline} />, when this allocation is released.
            </>
          ) : (
            "Release this allocation when you can."
          )}{" "}
          {drain.reason && `Reason: ${drain.reason}`}
        </Notice>
      )}
      {syncing && isActive(allocation) && <Notice tone="busy">A change of who may log in has not reached every node yet.</Notice>}
      {demo && <Notice tone="plain">{demoWarning}</Notice>}
    </>
  );
}

function Stage({ allocation: { state, stateDetail, queuePosition, releaseCause, releaseReason } }: { allocation: Allocation }) {
  const detail = stateDetail && <div>{stateDetail}</div>;
  const cause = `${causes[releaseCause] ?? ""} ${releaseReason && `Reason: ${releaseReason}`}`;
  if (queuePosition > 0) {
    return (
      <Notice tone="warn" title={`It is number ${queuePosition} in the queue.`}>
        {stateDetail || "It starts by itself once enough nodes are free."}
      </Notice>
    );
  }
  switch (state) {
    case AllocationState.REQUESTED:
    case AllocationState.PROVISIONING:
      return (
        <Notice tone="busy" title="Its nodes are being prepared.">
          Billing starts when they are ready. {detail}
        </Notice>
      );
    case AllocationState.RELEASING:
      return (
        <Notice tone="busy" title="Billing has stopped, and its nodes are being cleaned.">
          {cause} {detail}
        </Notice>
      );
    case AllocationState.RELEASED:
      return (
        <Notice tone="plain" title="It has ended.">
          {cause} {detail}
        </Notice>
      );
    case AllocationState.FAILED:
      return (
        <Notice tone="bad" title="The launch failed.">
          {detail}
        </Notice>
      );
    case AllocationState.RELEASE_FAILED:
      return (
        <Notice tone="bad" title="A node could not be cleaned.">
          Billing has stopped. Retry the release, or ask an operator. {detail}
        </Notice>
      );
    default:
      return detail && <Notice tone="warn">{detail}</Notice>;
  }
}
