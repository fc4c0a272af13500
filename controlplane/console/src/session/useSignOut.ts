import { useAction } from "@/api/useAction";
import { AuthService } from "@/gen/allot/v1/auth_service_pb";
import { isImpersonating, stopImpersonating } from "./impersonation";

/** Ends the session, or the impersonation that lies over it, and loads the page anew so that nothing of it stays. */
export function useSignOut() {
  return useAction(AuthService.method.logout, {
    toastErrors: true,
    leaves: true,
    onSuccess: () => (isImpersonating() ? stopImpersonating() : location.assign("/sign-in")),
  });
}
