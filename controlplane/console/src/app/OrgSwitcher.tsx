import { Button, Text } from "@mantine/core";
import { Building2, ChevronsUpDown, ShieldCheck, UserRoundPlus } from "lucide-react";
import { use } from "react";
import { isOperator, memberships, OrgContext, orgPath, useSession } from "@/session/session";
import { HeaderMenu, MenuItem } from "./HeaderMenu";

export function OrgSwitcher({ platform }: { platform: boolean }) {
  const { caller } = useSession();
  const org = use(OrgContext);
  const here = org ? org.displayName || org.slug : platform ? "Platform Admin" : "Your orgs";
  return (
    <HeaderMenu
      label="Orgs"
      side="left"
      button={(opens) => (
        <Button
          {...opens}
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
      )}
    >
      {memberships(caller).map(({ orgId, orgSlug, orgDisplayName, role }) => (
        <MenuItem key={orgId} to={orgPath({ slug: orgSlug })} icon={Building2} note={role} current={orgId === org?.id}>
          {orgDisplayName || orgSlug}
        </MenuItem>
      ))}
      {isOperator(caller) && (
        <MenuItem to="/admin" icon={ShieldCheck} current={platform}>
          Platform Admin
        </MenuItem>
      )}
      <MenuItem to="/join" icon={UserRoundPlus}>
        Join an org
      </MenuItem>
    </HeaderMenu>
  );
}
