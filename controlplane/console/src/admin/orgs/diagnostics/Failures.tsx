import { Anchor } from "@mantine/core";
import { CircleCheck } from "lucide-react";
import { Link } from "react-router";
import { usePages } from "@/api/usePages";
import { AllocationStatus } from "@/compute/AllocationStatus";
import { AllocationState, type Allocation } from "@/gen/allot/v1/allocation_pb";
import { AllocationService } from "@/gen/allot/v1/allocation_service_pb";
import { useOrg } from "@/session/session";
import { Empty } from "@/ui/Empty";
import { PagedTable } from "@/ui/Table";
import { When } from "@/ui/values";

const states = [AllocationState.FAILED, AllocationState.RELEASE_FAILED];

/** The allocations that failed to start or to be released, each with the cause. */
export function Failures() {
  const pages = usePages(AllocationService.method.listAllocations, { orgId: useOrg().id, states, pageSize: 10 });
  const link = ({ id, name }: Allocation) => (
    <Anchor component={Link} to={`/admin/allocations/${id}`}>
      {name || id}
    </Anchor>
  );
  return (
    <PagedTable
      label="Failed allocations"
      pages={pages}
      rows={(reply) => reply.allocations}
      rowKey={(allocation) => allocation.id}
      columns={[
        { title: "Allocation", cell: link },
        { title: "State", cell: (allocation) => <AllocationStatus allocation={allocation} /> },
        { title: "Cause", cell: (allocation) => allocation.stateDetail },
        { title: "Asked for", cell: (allocation) => <When at={allocation.createdAt} /> },
      ]}
      empty={<Empty icon={CircleCheck} title="No allocation has failed" />}
    />
  );
}
