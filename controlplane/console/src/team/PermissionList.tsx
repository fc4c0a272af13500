import { List, SimpleGrid, Text } from "@mantine/core";
import { describe, groupPermissions } from "./permissions";

export function PermissionList({ permissions }: { permissions: string[] }) {
  if (permissions.length === 0) return <Text size="sm">It has only what every role has.</Text>;
  return (
    <SimpleGrid cols={{ base: 1, xs: 2 }}>
      {groupPermissions(permissions).map(({ title, abilities }) => (
        <div key={title}>
          <Text size="sm" fw={600}>
            {title}
          </Text>
          <List size="sm">
            {abilities.map((ability) => (
              <List.Item key={ability.name}>{describe(ability)}</List.Item>
            ))}
          </List>
        </div>
      ))}
    </SimpleGrid>
  );
}
