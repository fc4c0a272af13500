import type { PasswordInputProps } from "@mantine/core";
import { CurrentPassword } from "@/auth/fields";
import { useSession } from "@/session/session";

/** Asks for the caller's password before a grave step. Someone who signs in only with SSO has none to give. */
export function OwnPassword(props: PasswordInputProps) {
  const { user } = useSession();
  return user.hasPassword && <CurrentPassword label="Current password" data-autofocus {...props} />;
}
