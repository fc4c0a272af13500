import { Anchor } from "@mantine/core";
import { Link } from "react-router";
import { Name } from "@/ui/values";
import { adminOrgPath } from "./path";

/** An org's name, which leads an operator to its page or to one of its tabs. */
export function OrgLink({ id, tab }: { id: string; tab?: string }) {
  return (
    <Anchor component={Link} to={adminOrgPath({ id }, tab)}>
      <Name id={id} />
    </Anchor>
  );
}
