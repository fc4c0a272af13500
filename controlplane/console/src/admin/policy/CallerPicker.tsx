import { useQuery } from "@connectrpc/connect-query";
import { Select, type SelectProps } from "@mantine/core";
import { useDebouncedValue } from "@mantine/hooks";
import { keepPreviousData } from "@tanstack/react-query";
import { useState } from "react";
import { NameService } from "@/gen/allot/v1/name_service_pb";
import { UserService } from "@/gen/allot/v1/user_service_pb";

/** Finds a person by name or email, or a service account by its ID. Its value is the ID. */
export function CallerPicker({ value, ...props }: SelectProps & { value: string }) {
  const [typed, setTyped] = useState("");
  const [search] = useDebouncedValue(typed.trim(), 250);
  const ids = /^(user|sa)_\w{1,64}$/.test(search) ? [search] : [];
  const users = useQuery(UserService.method.listUsers, { search, pageSize: 20 }, { placeholderData: keepPreviousData });
  const named = useQuery(NameService.method.getNames, { ids }, { enabled: ids.length > 0 });
  const options = new Map([
    ...Object.entries(named.data?.names ?? {}),
    ...(users.data?.users ?? []).map(({ id, email, name }) => [id, email || name || id] as const),
  ]);
  return (
    <Select
      label="User"
      placeholder="Name, email or service account's ID"
      searchable
      maxLength={200}
      data={[...options].map(([id, label]) => ({ value: id, label }))}
      filter={({ options: found }) => found}
      nothingFoundMessage="No one matches"
      error={(users.error ?? named.error)?.rawMessage}
      value={value || null}
      onInput={(event) => setTyped(event.currentTarget.value)}
      {...props}
    />
  );
}
