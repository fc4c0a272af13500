import { useQuery } from "@connectrpc/connect-query";
import { Checkbox, Fieldset, Group, Stack, Text } from "@mantine/core";
import { RoleService } from "@/gen/allot/v1/role_service_pb";
import { useCan } from "@/session/session";
import { Loaded } from "@/ui/Loaded";
import { groupPermissions, withoutReach, type Ability } from "./permissions";

interface Props {
  value: string[];
  onChange: (permissions: string[]) => void;
}

/** The catalog's permissions, to tick. Those that the caller lacks are not theirs to give. */
export function PermissionsInput({ value, onChange }: Props) {
  const can = useCan();
  const catalog = useQuery(RoleService.method.getRoleCatalog, {}, { staleTime: Infinity });
  const box = (permission: string) => ({
    checked: value.includes(permission),
    disabled: !can(withoutReach(permission)),
    onChange: () => onChange(value.includes(permission) ? value.filter((p) => p !== permission) : [...value, permission]),
  });
  const row = ({ name, label, reaches }: Ability) =>
    reaches.every(({ permission }) => permission === name) ? (
      <Checkbox key={name} label={label} {...box(name)} />
    ) : (
      <Group key={name} gap="4px 16px">
        <Text size="sm" w={{ base: "100%", xs: 200 }}>
          {label}
        </Text>
        {reaches.map((reach) => (
          <Checkbox
            key={reach.permission}
            label={reach.label}
            aria-label={`${label}: ${reach.label}`}
            {...box(reach.permission)}
          />
        ))}
      </Group>
    );
  return (
    <Loaded query={catalog}>
      {({ permissions }) =>
        groupPermissions(permissions).map(({ title, abilities }) => (
          <Fieldset key={title} legend={title}>
            <Stack gap="xs">{abilities.map(row)}</Stack>
          </Fieldset>
        ))
      }
    </Loaded>
  );
}
