import { Anchor } from "@mantine/core";
import { Link } from "react-router";
import type { Column } from "@/ui/Table";
import { Name } from "@/ui/values";

/** For an operator's list across orgs: a link to each row's org. */
export const orgColumn: Column<{ orgId: string }> = {
  title: "Org",
  cell: ({ orgId }) => (
    <Anchor component={Link} to={`/admin/orgs/${orgId}/billing`}>
      <Name id={orgId} />
    </Anchor>
  ),
};
