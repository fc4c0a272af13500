import { useQuery } from "@connectrpc/connect-query";
import { keepPreviousData } from "@tanstack/react-query";
import { use, useState } from "react";
import { IdentityService } from "@/gen/allot/v1/identity_service_pb";
import { MemberService } from "@/gen/allot/v1/member_service_pb";
import { UserService } from "@/gen/allot/v1/user_service_pb";
import { OrgContext, useCan } from "@/session/session";
import { Picker, type PickerProps } from "@/ui/Picker";

/** Finds an actor among those that the caller may list. Any other, such as a former member, is found by a pasted ID. */
export function ActorPicker(props: PickerProps) {
  const orgId = use(OrgContext)?.id;
  const can = useCan();
  const [search, setSearch] = useState("");
  const all = { orgId, pageSize: 1000 };
  const members = useQuery(MemberService.method.listMemberships, all, { enabled: orgId !== undefined });
  const users = useQuery(
    UserService.method.listUsers,
    { search, pageSize: 20 },
    { enabled: orgId === undefined && can("user.read"), placeholderData: keepPreviousData },
  );
  const accounts = useQuery(IdentityService.method.listServiceAccounts, all, { enabled: can("service_account.read") });

  const people = members.data?.memberships.map((member) => ({ ...member, id: member.userId })) ?? users.data?.users ?? [];
  const actors = [
    { value: "system", label: "system", detail: "Allot itself" },
    ...people.map(({ id, name, email }) => ({ value: id, label: name || email, detail: email })),
    ...(accounts.data?.serviceAccounts ?? []).map(({ id, name }) => ({ value: id, label: name, detail: "Service account" })),
  ];
  const matches = /^(user|sa)_\w{26}$/.test(search)
    ? [{ value: search, label: search, detail: "The actor with this ID" }]
    : actors.filter(({ label, detail }) => `${label} ${detail}`.toLowerCase().includes(search.toLowerCase())).slice(0, 50);
  return <Picker {...props} matches={matches} query={orgId ? members : users} onSearch={setSearch} />;
}
