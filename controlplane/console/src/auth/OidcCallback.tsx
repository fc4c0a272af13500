import { createClient } from "@connectrpc/connect";
import { notifications } from "@mantine/notifications";
import { Navigate } from "react-router";
import { transport } from "@/api/transport";
import { AuthService } from "@/gen/allot/v1/auth_service_pb";
import { ErrorNotice } from "@/ui/Notice";
import { Splash } from "@/ui/Splash";
import { Admission } from "./Admission";
import { AuthPage } from "./AuthPage";
import { ErrandLink } from "./ErrandLink";
import { takeVisit } from "./oidc";
import { useOnce } from "./useOnce";

/** Where the identity provider sends the browser back. */
export default function OidcCallback() {
  const finished = useOnce(finishVisit);
  if (finished.isPending) return <Splash />;
  if (finished.isError) {
    return (
      <AuthPage title="SSO didn't work" footer={<ErrandLink to="/">Back to Allot</ErrandLink>}>
        <ErrorNotice error={finished.error} />
      </AuthPage>
    );
  }
  const { purpose, to, challenge } = finished.data;
  // Whoever links an identity has a session already, and need not answer a challenge for another.
  return purpose === "link" ? <Navigate to={to} replace /> : <Admission challenge={challenge} to={to} />;
}

async function finishVisit() {
  const answer = Object.fromEntries(new URLSearchParams(location.search));
  history.replaceState(history.state, "", location.pathname);
  const visit = takeVisit();
  if (!visit) throw new Error("No sign-in was begun in this tab. Go back, and begin again.");
  const { code, state } = answer;
  if (!code) throw new Error(`The identity provider refused: ${answer.error_description ?? answer.error ?? "it gave no reason"}`);

  const { challenge } = await createClient(AuthService, transport).completeOidcLogin({
    flow: visit.flow,
    code,
    state,
    cookie: true,
  });
  if (visit.purpose === "link")
    notifications.show({ color: "teal", message: "The identity is linked. You can sign in with SSO." });
  return { ...visit, challenge };
}
