import { ActionIcon, useMantineColorScheme } from "@mantine/core";
import { LogOut, Monitor, Moon, Sun, UserRound } from "lucide-react";
import { useSession } from "@/session/session";
import { useSignOut } from "@/session/useSignOut";
import { HeaderMenu, MenuItem } from "./HeaderMenu";

const schemes = [
  { scheme: "light", label: "Light", icon: Sun },
  { scheme: "dark", label: "Dark", icon: Moon },
  { scheme: "auto", label: "As the system", icon: Monitor },
] as const;

export function UserMenu() {
  const { user, caller } = useSession();
  const { colorScheme, setColorScheme } = useMantineColorScheme({ keepTransitions: true });
  const signOut = useSignOut();
  return (
    <HeaderMenu
      label="Account"
      side="right"
      button={(opens) => (
        <ActionIcon {...opens} size="lg" radius="xl" variant="default" aria-label="Your account">
          <UserRound size={18} />
        </ActionIcon>
      )}
    >
      <MenuItem to="/account" note={user.email}>
        {user.name}
      </MenuItem>
      <hr />
      {schemes.map(({ scheme, label, icon }) => (
        <MenuItem key={scheme} icon={icon} current={scheme === colorScheme} onClick={() => setColorScheme(scheme)}>
          {label}
        </MenuItem>
      ))}
      <hr />
      <MenuItem icon={LogOut} onClick={() => signOut.mutate({})}>
        {caller.impersonatorId ? "Stop impersonating" : "Sign out"}
      </MenuItem>
    </HeaderMenu>
  );
}
