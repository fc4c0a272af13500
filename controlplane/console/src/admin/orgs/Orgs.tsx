import { Anchor, Button, Group } from "@mantine/core";
import { useSetState } from "@mantine/hooks";
import { Building2 } from "lucide-react";
import { Link } from "react-router";
import { Lines } from "@/admin/Lines";
import { usePages } from "@/api/usePages";
import { OrgStatus as State, OrgStatusSchema, type Org } from "@/gen/allot/v1/org_pb";
import { OrgService } from "@/gen/allot/v1/org_service_pb";
import { useCan } from "@/session/session";
import { OrgStatus } from "@/team/OrgStatus";
import { Empty } from "@/ui/Empty";
import { EnumFilter } from "@/ui/EnumFilter";
import { SearchInput } from "@/ui/inputs";
import { Page, Section } from "@/ui/Page";
import { PagedTable } from "@/ui/Table";
import { Money, When } from "@/ui/values";
import { adminOrgPath } from "./path";
import { PlanSelect } from "./PlanSelect";

export default function Orgs() {
  const can = useCan();
  const [filter, setFilter] = useSetState({ search: "", status: State.UNSPECIFIED, plan: "" });
  const pages = usePages(OrgService.method.listOrgs, filter);
  const create = can("org.write") && (
    <Button component={Link} to="/admin/orgs/new">
      Create org
    </Button>
  );
  return (
    <Page title="Orgs" about="The tenants, each with its own plan, balance and people." actions={create}>
      <Section>
        <Group gap="xs">
          <SearchInput label="Search by name, slug or contact" onSearch={(search) => setFilter({ search })} />
          <EnumFilter
            label="Status"
            all="All but archived"
            schema={OrgStatusSchema}
            value={filter.status}
            onChange={(status) => setFilter({ status })}
          />
          <PlanSelect
            aria-label="Plan"
            none="Any plan"
            value={filter.plan}
            onChange={(event) => setFilter({ plan: event.target.value })}
          />
        </Group>
        <PagedTable
          label="Orgs"
          pages={pages}
          rows={(reply) => reply.orgs}
          rowKey={(org) => org.id}
          columns={[
            { title: "Org", cell: (org) => <OrgName org={org} /> },
            { title: "Status", cell: (org) => <OrgStatus org={org} /> },
            { title: "Plan", cell: (org) => org.effectivePlan },
            { title: "Contact", cell: (org) => org.contactEmail || org.contactName },
            { title: "Allowance", kind: "number", cell: (org) => org.allowance && <Money minor={org.allowance.monthlyMinor} /> },
            { title: "Created", cell: (org) => <When dayOnly at={org.createdAt} /> },
          ]}
          empty={
            Object.values(filter).some(Boolean) ? (
              <Empty icon={Building2} title="No org matches">
                Try other words, or fewer filters.
              </Empty>
            ) : (
              <Empty icon={Building2} title="No orgs yet" action={create}>
                An org is a lab, a team or a customer that rents machines.
              </Empty>
            )
          }
        />
      </Section>
    </Page>
  );
}

function OrgName({ org }: { org: Org }) {
  const link = (
    <Anchor component={Link} to={adminOrgPath(org)} fw={600}>
      {org.displayName || org.slug}
    </Anchor>
  );
  return <Lines main={link}>{org.displayName && org.slug}</Lines>;
}
