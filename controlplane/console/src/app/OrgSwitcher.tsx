import { Button, Menu, Text } from "@mantine/core";
import { Building2, Check, ChevronsUpDown, ShieldCheck, UserRoundPlus } from "lucide-react";
import { use } from "react";
import { Link } from "react-router";
import { isOperator, memberships, OrgContext, orgPath, useSession } from "@/session/session";

export function OrgSwitcher({ platform }: { platform: boolean }) {
  const { caller } = useSession();
  const org = use(OrgContext);
  const here = org ? org.displayName || org.slug : platform ? "Platform Admin" : "Your orgs";
  return (
    <Menu position="bottom-start" width={280} shadow="md">
      <Menu.Target>
        <Button
          variant="default"
          maw={320}
          miw={0}
          aria-label={`Switch org: ${here}`}
          rightSection={<ChevronsUpDown size={15} />}
        >
          <Text span inherit truncate lh="md">
            {here}
          </Text>
        </Button>
      </Menu.Target>
      <Menu.Dropdown>
        {memberships(caller).map(({ orgId, orgSlug, orgDisplayName, role }) => (
          <Menu.Item
            key={orgId}
            component={Link}
            to={orgPath({ slug: orgSlug })}
            leftSection={<Building2 size={16} />}
            rightSection={orgId === org?.id && <Check size={16} />}
          >
            <Text size="sm" truncate maw={190}>
              {orgDisplayName || orgSlug}
            </Text>
            <Text size="xs" c="dimmed">
              {role}
            </Text>
          </Menu.Item>
        ))}
        {isOperator(caller) && (
          <Menu.Item
            component={Link}
            to="/admin"
            leftSection={<ShieldCheck size={16} />}
            rightSection={platform && <Check size={16} />}
          >
            Platform Admin
          </Menu.Item>
        )}
        <Menu.Item component={Link} to="/join" leftSection={<UserRoundPlus size={16} />}>
          Join an org
        </Menu.Item>
      </Menu.Dropdown>
    </Menu>
  );
}
