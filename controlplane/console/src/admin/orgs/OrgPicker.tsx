import { useQuery } from "@connectrpc/connect-query";
import { keepPreviousData } from "@tanstack/react-query";
import { useState } from "react";
import { OrgService } from "@/gen/allot/v1/org_service_pb";
import { Picker, type PickerProps } from "@/ui/Picker";

/** Finds an org by its slug, name or contact. Its value is the org's ID, and it reports null when cleared. */
export function OrgPicker(props: PickerProps) {
  const [search, setSearch] = useState("");
  const query = useQuery(OrgService.method.listOrgs, { search, pageSize: 20 }, { placeholderData: keepPreviousData });
  const matches = query.data?.orgs.map((org) => ({ value: org.id, label: org.slug, detail: org.displayName })) ?? [];
  return <Picker aria-label={props.label ? undefined : "Org"} {...props} matches={matches} query={query} onSearch={setSearch} />;
}
