import { useQuery } from "@connectrpc/connect-query";
import { use } from "react";
import { useParams } from "react-router";
import { NotFound } from "@/app/NotHere";
import { AllocationState, type Allocation as AllocationMessage } from "@/gen/allot/v1/allocation_pb";
import { AllocationService } from "@/gen/allot/v1/allocation_service_pb";
import { OrgContext } from "@/session/session";
import { Loaded } from "@/ui/Loaded";
import { ErrorNotice } from "@/ui/Notice";
import { Page } from "@/ui/Page";
import { AllocationActions } from "./AllocationActions";
import { AllocationStatus } from "./AllocationStatus";
import { Cost } from "./detail/Cost";
import { Details } from "./detail/Details";
import { EditButton } from "./detail/Edit";
import { ExtendButton } from "./detail/Extend";
import { KeptHome } from "./detail/KeptHome";
import { Metrics } from "./detail/Metrics";
import { Ssh } from "./detail/Ssh";
import { StartupLog } from "./detail/StartupLog";
import { Why } from "./detail/Why";
import { LaunchLink } from "./LaunchLink";
import { isActive, isChanging, isLive } from "./life";
import { Terminals } from "./terminal/Terminals";
import { useArea } from "./useArea";
import { useRights } from "./useRights";

export default function Allocation() {
  const { id } = useParams();
  const org = use(OrgContext);
  const back = { to: useArea().allocations, label: "Allocations" };
  const query = useQuery(
    AllocationService.method.getAllocation,
    { id },
    { refetchInterval: ({ state: { data } }) => (data?.allocation ? (isChanging(data.allocation) ? 1_000 : 3_000) : false) },
  );
  const allocation = query.data?.allocation;
  if (!allocation) {
    return (
      <Page title="Allocation" back={back}>
        <Loaded query={query}>{() => null}</Loaded>
      </Page>
    );
  }
  if (org && org.id !== allocation.orgId) return <NotFound />;
  return (
    <Page
      key={allocation.id}
      title={allocation.name}
      back={back}
      status={<AllocationStatus allocation={allocation} />}
      about={`${allocation.nodeCount} × ${allocation.sku} in ${allocation.region || "any region"}`}
      actions={<Actions allocation={allocation} />}
    >
      <ErrorNotice error={query.error} retry={query.refetch} />
      <Sections allocation={allocation} now={query.dataUpdatedAt} />
    </Page>
  );
}

function Actions({ allocation }: { allocation: AllocationMessage }) {
  const mayChange = useRights(allocation).may("update") && isLive(allocation);
  return (
    <>
      {mayChange && allocation.ttl && <ExtendButton allocation={allocation} />}
      {mayChange && <EditButton allocation={allocation} />}
      {allocation.state === AllocationState.RELEASED && (
        <LaunchLink start={{ like: allocation.id }} variant="default">
          Launch again
        </LaunchLink>
      )}
      <AllocationActions allocation={allocation} />
    </>
  );
}

function Sections({ allocation, now }: { allocation: AllocationMessage; now: number }) {
  const { may } = useRights(allocation);
  const canEnter = may("enter") && isActive(allocation) && !allocation.locked;
  return (
    <>
      <Why allocation={allocation} />
      <Cost allocation={allocation} now={now} />
      {may("download_home") && <KeptHome allocation={allocation} now={now} />}
      {canEnter && <Ssh allocation={allocation} />}
      <Terminals allocation={allocation} canEnter={canEnter} />
      {may("enter") && allocation.activeAt && <Metrics allocation={allocation} />}
      {canEnter && allocation.hasStartupScript && <StartupLog allocation={allocation} />}
      <Details allocation={allocation} />
    </>
  );
}
