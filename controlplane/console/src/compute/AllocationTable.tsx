import { Anchor, Group, NativeSelect, Stack, Text } from "@mantine/core";
import { Server } from "lucide-react";
import { lazy, Suspense, use, useState } from "react";
import { Link } from "react-router";
import { usePages } from "@/api/usePages";
import { plural } from "@/format/amount";
import { enumOptions } from "@/format/words";
import { AllocationState, AllocationStateSchema, type Allocation } from "@/gen/allot/v1/allocation_pb";
import { AllocationService } from "@/gen/allot/v1/allocation_service_pb";
import { OrgContext } from "@/session/session";
import { Empty } from "@/ui/Empty";
import { SearchInput } from "@/ui/inputs";
import { PagedTable } from "@/ui/Table";
import { Money, Name, When } from "@/ui/values";
import { AllocationActions } from "./AllocationActions";
import { AllocationStatus } from "./AllocationStatus";
import { LaunchLink } from "./LaunchLink";
import { hourlyMinor, liveStates } from "./life";
import { ProjectSelect } from "./ProjectSelect";
import { useArea } from "./useArea";

// Only operators get the picker, which would put a tenant's first page over its budget.
const OrgPicker = lazy(async () => ({ default: (await import("@/admin/orgs/OrgPicker")).OrgPicker }));

const stateOptions = [
  { value: "", label: "All states" },
  { value: liveStates.join(), label: "Live" },
  { value: [AllocationState.FAILED, AllocationState.RELEASE_FAILED].join(), label: "Any failure" },
  ...enumOptions(AllocationStateSchema),
];

const unfiltered = { name: "", states: "", projectId: "", orgId: "" };

/** The allocations of the OrgContext's org, or of all orgs when there is none. */
export function AllocationTable() {
  const org = use(OrgContext);
  const area = useArea();
  const [filter, setFilter] = useState(unfiltered);
  const narrow = (part: Partial<typeof unfiltered>) => setFilter((before) => ({ ...before, ...part }));
  const pages = usePages(
    AllocationService.method.listAllocations,
    { ...filter, orgId: org?.id ?? filter.orgId, states: filter.states.split(",").filter(Boolean).map(Number) },
    { refetchInterval: 3_000 },
  );

  const name = (allocation: Allocation) => (
    <>
      <Anchor component={Link} to={`${area.allocations}/${allocation.id}`} fw={600}>
        {allocation.name}
      </Anchor>
      <Text size="xs" c="dimmed">
        <Name id={allocation.ownerId} />
      </Text>
    </>
  );
  const empty = Object.values(filter).some(Boolean) ? (
    <Empty icon={Server} title="No allocation matches">
      Try other filters. A name must be given in full.
    </Empty>
  ) : (
    <Empty icon={Server} title="No allocations yet" action={<LaunchLink variant="default">Launch the first</LaunchLink>}>
      An allocation is one or more GPU nodes, rented by the second. Those that you may see are listed here.
    </Empty>
  );

  return (
    <Stack>
      <Group gap="xs" align="flex-start">
        <SearchInput label="Find by full name" onSearch={(text) => narrow({ name: text.slice(0, 100) })} />
        {org ? (
          <ProjectSelect
            aria-label="Project"
            orgId={org.id}
            none="All projects"
            maw={200}
            value={filter.projectId}
            onChange={(event) => narrow({ projectId: event.target.value })}
          />
        ) : (
          <Suspense>
            <OrgPicker placeholder="All orgs" value={filter.orgId} onChange={(id) => narrow({ orgId: id ?? "" })} />
          </Suspense>
        )}
        <NativeSelect
          aria-label="State"
          data={stateOptions}
          value={filter.states}
          onChange={(event) => narrow({ states: event.target.value })}
        />
      </Group>
      <PagedTable
        label="Allocations"
        pages={pages}
        rows={(reply) => reply.allocations}
        rowKey={({ id }) => id}
        empty={empty}
        columns={[
          { title: "Name", cell: name },
          !org && { title: "Org", cell: ({ orgId }) => <Name id={orgId} /> },
          { title: "State", cell: (allocation) => <AllocationStatus allocation={allocation} /> },
          { title: "Nodes", cell: nodes },
          { title: "Created", cell: ({ createdAt }) => <When at={createdAt} /> },
          { title: "Per hour", kind: "number", cell: (row) => <Money minor={hourlyMinor(row)} currency={row.currency} /> },
          { title: "Cost so far", kind: "number", cell: (row) => <Money minor={row.chargedMinor} currency={row.currency} /> },
          { title: "Actions", kind: "actions", cell: (allocation) => <AllocationActions allocation={allocation} inRow /> },
        ]}
      />
    </Stack>
  );
}

function nodes({ nodeCount, sku, gpuCount, region, demo }: Allocation) {
  return (
    <>
      <span className="unbroken">
        {nodeCount} × {sku}
      </span>
      <Text size="xs" c="dimmed">
        {demo ? "Demo" : plural(gpuCount * nodeCount, "GPU")}, {region || "any region"}
      </Text>
    </>
  );
}
