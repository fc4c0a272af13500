import { Anchor, Group } from "@mantine/core";
import { UsersRound } from "lucide-react";
import { useState } from "react";
import { Link } from "react-router";
import { usePages } from "@/api/usePages";
import type { User } from "@/gen/allot/v1/user_pb";
import { UserService } from "@/gen/allot/v1/user_service_pb";
import { useCan } from "@/session/session";
import { DialogButton } from "@/ui/Dialog";
import { Empty } from "@/ui/Empty";
import { SearchInput } from "@/ui/inputs";
import { Page, Section } from "@/ui/Page";
import { Status } from "@/ui/Status";
import { PagedTable, type Column } from "@/ui/Table";
import { When } from "@/ui/values";
import { platformRoleName } from "./platformRoles";
import { CreateUser } from "./UserForm";

const columns: Column<User>[] = [
  {
    title: "Name",
    cell: ({ id, name }) => (
      <Anchor component={Link} to={`/admin/users/${id}`}>
        {name || "No name"}
      </Anchor>
    ),
  },
  {
    title: "Email",
    cell: ({ email, emailVerified }) => (
      <>
        {email} {!emailVerified && <Status tone="warn">Not verified</Status>}
      </>
    ),
  },
  {
    title: "Platform role",
    cell: ({ platformRole }) => platformRole && <Status tone="busy">{platformRoleName(platformRole)}</Status>,
  },
  { title: "MFA", cell: ({ mfaEnabled }) => (mfaEnabled ? <Status tone="good">On</Status> : "Off") },
  { title: "Created", cell: ({ createdAt }) => <When at={createdAt} dayOnly /> },
];

export default function Users() {
  const can = useCan();
  const [search, setSearch] = useState("");
  const pages = usePages(UserService.method.listUsers, { search });
  return (
    <Page
      title="Users"
      about="Everyone who has an account, oldest first."
      actions={can("user.write") && <DialogButton label="Create user">{(close) => <CreateUser close={close} />}</DialogButton>}
    >
      <Section>
        <Group>
          <SearchInput label="Search by name or email" onSearch={setSearch} />
        </Group>
        <PagedTable
          label="Users"
          pages={pages}
          rows={(reply) => reply.users}
          rowKey={({ id }) => id}
          columns={columns}
          empty={
            <Empty icon={UsersRound} title="No user matches">
              Try a part of their name or email.
            </Empty>
          }
        />
      </Section>
    </Page>
  );
}
