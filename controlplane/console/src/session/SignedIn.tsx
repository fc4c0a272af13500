import { useQuery } from "@connectrpc/connect-query";
import { Navigate, Outlet, useLocation } from "react-router";
import { AccountService } from "@/gen/allot/v1/account_service_pb";
import { AuthService } from "@/gen/allot/v1/auth_service_pb";
import { IdentityService } from "@/gen/allot/v1/identity_service_pb";
import { Splash } from "@/ui/Splash";
import { SessionContext } from "./session";

/** Shows its routes to whoever is signed in, and sends others to sign in, with the way back in `state.from`. */
export function SignedIn() {
  const here = useLocation();
  const options = useQuery(AuthService.method.getAuthOptions, {}, { staleTime: Infinity });
  const enabled = options.data?.signedIn === true;
  // Roles and an org's standing change while a page is open.
  const caller = useQuery(IdentityService.method.getCaller, {}, { enabled, refetchInterval: 30_000 });
  const profile = useQuery(AccountService.method.getProfile, {}, { enabled });

  if (options.data && !enabled) return <Navigate to="/sign-in" replace state={{ from: here.pathname + here.search }} />;
  if (!caller.data || !profile.data?.user) return <Splash queries={[options, caller, profile]} />;
  return (
    <SessionContext value={{ caller: caller.data, user: profile.data.user }}>
      <Outlet />
    </SessionContext>
  );
}
