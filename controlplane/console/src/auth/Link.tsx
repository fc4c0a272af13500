import { createClient } from "@connectrpc/connect";
import { transport } from "@/api/transport";
import { AuthService } from "@/gen/allot/v1/auth_service_pb";
import { ErrorNotice } from "@/ui/Notice";
import { Splash } from "@/ui/Splash";
import { Admission } from "./Admission";
import { AuthPage } from "./AuthPage";
import { ErrandLink } from "./ErrandLink";
import { useOnce } from "./useOnce";

/** Takes the one-time link that `allot dev` prints. */
export default function Link() {
  const login = useOnce(spendLink);
  if (login.isPending) return <Splash />;
  if (login.isSuccess) return <Admission to="/" />;
  return (
    <AuthPage title="This link doesn't work" footer={<ErrandLink to="/sign-in">Go to sign-in</ErrandLink>}>
      <ErrorNotice error={login.error} />
    </AuthPage>
  );
}

async function spendLink() {
  const token = location.hash.slice(1);
  history.replaceState(history.state, "", location.pathname);
  if (!token) throw new Error("It has no token. Open the whole link that allot dev printed.");
  if (!isSecureContext) throw new Error("It is still unused. Open it on localhost, or over HTTPS.");
  return createClient(AuthService, transport).loginWithLink({ token, cookie: true });
}
