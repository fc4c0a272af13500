import { OrgLink } from "@/admin/orgs/OrgLink";
import type { Column } from "@/ui/Table";

/** For an operator's list across orgs: a link to each row's org. */
export const orgColumn: Column<{ orgId: string }> = {
  title: "Org",
  cell: ({ orgId }) => <OrgLink id={orgId} tab="billing" />,
};
