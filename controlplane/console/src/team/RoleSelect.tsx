import { useQuery } from "@connectrpc/connect-query";
import { NativeSelect, type NativeSelectProps } from "@mantine/core";
import { refusalOf } from "@/api/refusal";
import { RoleService } from "@/gen/allot/v1/role_service_pb";
import { useCan, useOrg } from "@/session/session";
import { builtInRoles, withoutReach } from "./permissions";

/** Chooses among the org's roles. One that has a permission which the caller lacks is not theirs to give. */
export function RoleSelect(props: NativeSelectProps) {
  const org = useOrg();
  const can = useCan();
  const catalog = useQuery(RoleService.method.getRoleCatalog, {}, { staleTime: Infinity });
  const own = useQuery(RoleService.method.listRoles, { orgId: org.id, pageSize: 1000 });
  const roles = [...(catalog.data?.builtIn ?? []), ...(own.data?.roles ?? [])];
  const options = roles.map(({ name, permissions }) => ({
    value: name,
    label: name,
    disabled: !permissions.map(withoutReach).every(can),
  }));
  const name = String(props.value);
  const chosen = roles.find((role) => role.name === name);
  const failure = catalog.error ?? own.error;
  return (
    <NativeSelect
      label="Role"
      description={builtInRoles.get(name) ?? chosen?.description}
      inputWrapperOrder={["label", "input", "description", "error"]}
      data={chosen ? options : [name, ...options]}
      {...props}
      error={failure ? refusalOf(failure).message : props.error}
    />
  );
}
