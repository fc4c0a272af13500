import { useQuery } from "@connectrpc/connect-query";
import { keepPreviousData } from "@tanstack/react-query";
import { useState } from "react";
import { UserService } from "@/gen/allot/v1/user_service_pb";
import { Picker, type PickerProps } from "@/ui/Picker";

/** Finds any user by name or email, for an operator. Its value is the user's ID. */
export function UserPicker(props: PickerProps) {
  const [search, setSearch] = useState("");
  const query = useQuery(UserService.method.listUsers, { search, pageSize: 20 }, { placeholderData: keepPreviousData });
  const matches = query.data?.users.map(({ id, name, email }) => ({ value: id, label: name || email, detail: email })) ?? [];
  return <Picker {...props} matches={matches} query={query} onSearch={setSearch} />;
}
