import { Group } from "@mantine/core";
import { UsersRound } from "lucide-react";
import { useState } from "react";
import { usePages } from "@/api/usePages";
import { MemberService } from "@/gen/allot/v1/member_service_pb";
import { useCan, useOrg, useSession } from "@/session/session";
import { Empty } from "@/ui/Empty";
import { SearchInput } from "@/ui/inputs";
import { Section } from "@/ui/Page";
import { Status } from "@/ui/Status";
import { PagedTable } from "@/ui/Table";
import { When } from "@/ui/values";
import { AddUserButton } from "./AddUser";
import { InviteButton } from "./Invite";
import { MemberActions } from "./MemberActions";
import { Person } from "./Person";

/** The members of the OrgContext's org. */
export function Members() {
  const org = useOrg();
  const can = useCan();
  const { caller } = useSession();
  const [email, setEmail] = useState("");
  const pages = usePages(MemberService.method.listMemberships, { orgId: org.id, email });
  return (
    <Section>
      <Group gap="xs">
        <SearchInput label="Find by exact email" onSearch={setEmail} />
        {can("member.add") && <AddUserButton />}
        {can("member.invite") && <InviteButton />}
      </Group>
      <PagedTable
        label="Members"
        pages={pages}
        rows={(reply) => reply.memberships}
        rowKey={(member) => member.id}
        columns={[
          {
            title: "Person",
            cell: ({ name, email, userId }) => (
              <Person name={name} email={email}>
                {userId === caller.id && <Status tone="plain">You</Status>}
              </Person>
            ),
          },
          { title: "Role", cell: (member) => member.role },
          { title: "Joined", cell: (member) => <When at={member.createdAt} dayOnly /> },
          can("member.write") && { title: "Actions", kind: "actions", cell: (member) => <MemberActions member={member} /> },
        ]}
        empty={
          <Empty icon={UsersRound} title={email ? "No member has this email" : "No members yet"}>
            {email ? "Type the whole address." : "Invite an owner, who can then bring in the others."}
          </Empty>
        }
      />
    </Section>
  );
}
