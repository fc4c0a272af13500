import { useQuery } from "@connectrpc/connect-query";
import { useEffect, type ReactNode } from "react";
import { Navigate } from "react-router";
import { AuthService, type GetAuthOptionsResponse } from "@/gen/allot/v1/auth_service_pb";
import { isImpersonating, stopImpersonating } from "@/session/impersonation";
import { Splash } from "@/ui/Splash";
import { useErrand } from "./errand";

/** Shows a page with the ways in that the server offers, and sends on whoever is signed in already. */
export function SignedOut({ children }: { children: (options: GetAuthOptionsResponse) => ReactNode }) {
  const { from } = useErrand();
  const options = useQuery(AuthService.method.getAuthOptions, {});
  // The token of an impersonation that has run out would hide any new session.
  const lapsed = options.data?.signedIn === false && isImpersonating();
  useEffect(() => {
    if (lapsed) stopImpersonating();
  }, [lapsed]);

  if (!options.data || lapsed) return <Splash queries={[options]} />;
  return options.data.signedIn ? <Navigate to={from} replace /> : children(options.data);
}
