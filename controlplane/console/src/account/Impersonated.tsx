import { useSession } from "@/session/session";
import { Notice } from "@/ui/Notice";

/** Tells an admin who acts as someone why that person's account pages offer so little. */
export function Impersonated() {
  const { caller } = useSession();
  return caller.impersonatorId && <Notice tone="plain">An impersonation can't change or export the account.</Notice>;
}
