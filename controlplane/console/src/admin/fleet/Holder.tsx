import { useQuery } from "@connectrpc/connect-query";
import { Anchor } from "@mantine/core";
import { Link } from "react-router";
import { Lines } from "@/admin/Lines";
import { OrgLink } from "@/admin/orgs/OrgLink";
import { AllocationService } from "@/gen/allot/v1/allocation_service_pb";
import type { Node } from "@/gen/allot/v1/node_pb";
import { Name } from "@/ui/values";

/** The org and the allocation that claim a node. */
export function Holder({ node: { allocationId: id } }: { node: Node }) {
  const query = useQuery(AllocationService.method.getAllocation, { id }, { enabled: id !== "", staleTime: Infinity });
  const orgId = query.data?.allocation?.orgId;
  if (id === "") return "No one";
  return (
    <Lines main={orgId && <OrgLink id={orgId} />}>
      <Anchor component={Link} to={`/admin/allocations/${id}`} inherit>
        <Name id={id} />
      </Anchor>
    </Lines>
  );
}
