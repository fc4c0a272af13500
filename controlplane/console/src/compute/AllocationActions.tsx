import { plural } from "@/format/amount";
import { AllocationState, type Allocation } from "@/gen/allot/v1/allocation_pb";
import { AllocationService } from "@/gen/allot/v1/allocation_service_pb";
import { ConfirmButton } from "@/ui/Confirm";
import { LaunchLink } from "./LaunchLink";
import { isActive, isLive } from "./life";
import { useRights } from "./useRights";

/** The step that its state allows: a release, or another try at a launch or a release that failed. */
export function AllocationActions({ allocation, inRow }: { allocation: Allocation; inRow?: boolean }) {
  const { may, forces } = useRights(allocation);
  const { id, name, state } = allocation;

  if (state === AllocationState.FAILED) {
    const small = { size: "compact-sm", variant: "default", "aria-label": `Retry launch of ${name}` };
    return (
      <LaunchLink start={{ like: id }} {...(inRow && small)}>
        Retry launch
      </LaunchLink>
    );
  }
  if (!may("release")) return null;

  const release = { method: AllocationService.method.releaseAllocation, request: (reason: string) => ({ id, reason }), inRow };
  if (state === AllocationState.RELEASE_FAILED) {
    return (
      <ConfirmButton {...release} harmless label="Retry release" title={`Retry release of ${name}`} done={`Releasing ${name}.`}>
        Allot tries again to clean the nodes. Billing has already stopped.
      </ConfirmButton>
    );
  }
  if (!isLive(allocation)) return null;

  const label = forces ? "Force release" : "Release";
  return (
    <ConfirmButton
      {...release}
      label={label}
      title={`${label} ${name}`}
      reason={forces ? "required" : undefined}
      done={`Releasing ${name}.`}
    >
      {loss(allocation, forces)} {forces && "Its owner will read your reason."}
    </ConfirmButton>
  );
}

function loss(allocation: Allocation, forced: boolean): string {
  if (allocation.queuePosition > 0) return "It loses its place in the queue. Nothing was billed.";
  if (!isActive(allocation)) return "Its launch is stopped, and anything that is on its nodes by then is lost.";
  const stops = `Billing stops, and every session and process on its ${plural(allocation.nodeCount, "node")} ends.`;
  return forced
    ? `${stops} The home folders can be downloaded for as long as policy keeps them, and are then erased.`
    : `${stops} All files in the home folders are erased for good, so first copy what you need.`;
}
