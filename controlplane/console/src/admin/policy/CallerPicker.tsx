import { useQuery } from "@connectrpc/connect-query";
import { keepPreviousData } from "@tanstack/react-query";
import { useState } from "react";
import { NameService } from "@/gen/allot/v1/name_service_pb";
import { UserService } from "@/gen/allot/v1/user_service_pb";
import { Picker, type PickerProps } from "@/ui/Picker";

/** Finds whom the user scope can name: a person by name or email, or a service account by its ID. Its value is the ID. */
export function CallerPicker(props: PickerProps) {
  const [search, setSearch] = useState("");
  const isId = /^(user|sa)_\w{1,64}$/.test(search);
  const users = useQuery(
    UserService.method.listUsers,
    { search, pageSize: 20 },
    { enabled: !isId, placeholderData: keepPreviousData },
  );
  const named = useQuery(NameService.method.getNames, { ids: [search] }, { enabled: isId });
  const matches = isId
    ? Object.entries(named.data?.names ?? {}).map(([id, name]) => ({ value: id, label: name, detail: id }))
    : (users.data?.users ?? []).map(({ id, name, email }) => ({ value: id, label: name || email, detail: email }));
  return (
    <Picker
      label="User"
      placeholder="Name, email or service account's ID"
      {...props}
      matches={matches}
      query={isId ? named : users}
      onSearch={setSearch}
    />
  );
}
