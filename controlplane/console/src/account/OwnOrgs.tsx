import { Anchor, Button } from "@mantine/core";
import { Building2 } from "lucide-react";
import { Link } from "react-router";
import { InOrg } from "@/session/InOrg";
import { memberships, orgPath, useSession } from "@/session/session";
import { LeaveButton } from "@/team/Leave";
import { Empty } from "@/ui/Empty";
import { Section } from "@/ui/Page";
import { Table } from "@/ui/Table";

export function OwnOrgs() {
  const { caller } = useSession();
  const join = (
    <Button component={Link} to="/join" variant="default">
      Join an org
    </Button>
  );
  return (
    <Section title="Your orgs" actions={join}>
      <Table
        label="Orgs that you are in"
        rows={memberships(caller)}
        rowKey={({ orgId }) => orgId}
        empty={<Empty icon={Building2} title="You are in no org" />}
        columns={[
          {
            title: "Org",
            cell: ({ orgSlug, orgDisplayName }) => (
              <Anchor component={Link} to={orgPath({ slug: orgSlug })}>
                {orgDisplayName || orgSlug}
              </Anchor>
            ),
          },
          { title: "Role", cell: ({ role }) => role },
          {
            title: "Actions",
            kind: "actions",
            cell: ({ orgId, permissions }) =>
              permissions.includes("member.leave") && (
                <InOrg id={orgId}>
                  <LeaveButton inRow />
                </InOrg>
              ),
          },
        ]}
      />
    </Section>
  );
}
