import { createClient } from "@connectrpc/connect";
import { Anchor } from "@mantine/core";
import { useForm } from "@mantine/form";
import { useState } from "react";
import { transport } from "@/api/transport";
import { useAction } from "@/api/useAction";
import { AuthService, type Challenge } from "@/gen/allot/v1/auth_service_pb";
import { Form } from "@/ui/Form";
import { Notice } from "@/ui/Notice";
import { Splash } from "@/ui/Splash";
import { AuthPage } from "./AuthPage";
import { Enrolment } from "./Enrolment";
import { SecondFactorInput } from "./fields";
import { RecoveryCodes } from "./RecoveryCodes";
import { useOnce } from "./useOnce";

/** What follows any first factor: the second, if the server asks for one, and then the page `to`. */
export function Admission({ challenge, to }: { challenge?: Challenge; to: string }) {
  const [newCodes, setNewCodes] = useState<string[]>();
  if (challenge && !newCodes) return <SecondFactor challenge={challenge} onPassed={setNewCodes} />;
  if (!newCodes?.length) return <Entry to={to} />;
  return (
    <AuthPage title="Save your recovery codes">
      <RecoveryCodes codes={newCodes} onSaved={() => setNewCodes([])} />
    </AuthPage>
  );
}

const startAgain = (
  <Anchor href="/sign-in" underline="always">
    Start again
  </Anchor>
);

function SecondFactor({ challenge, onPassed }: { challenge: Challenge; onPassed: (newCodes: string[]) => void }) {
  const { token, enroll } = challenge;
  const form = useForm({ initialValues: { code: "" } });
  const complete = useAction(AuthService.method.completeLogin, {
    form,
    leaves: true,
    onSuccess: (reply) => onPassed(reply.recoveryCodes),
  });
  return (
    <AuthPage
      title={enroll ? "Set up a second factor" : "Enter your code"}
      about={
        enroll ? "A platform admin must have one." : "With neither your app nor a recovery code, ask an operator to reset it."
      }
      footer={startAgain}
    >
      <Form
        action={complete}
        submit="Verify code"
        wide
        onSubmit={form.onSubmit(({ code }) => complete.mutate({ token, code: code.trim(), cookie: true }))}
      >
        {enroll && <Enrolment totp={enroll} />}
        <SecondFactorInput
          {...(enroll ? { description: "The six digits that the app shows." } : { autoFocus: true })}
          {...form.getInputProps("code")}
        />
      </Form>
    </AuthPage>
  );
}

/** Loads the console anew, so that nothing read before the sign-in stays. Without its cookie that would only loop. */
function Entry({ to }: { to: string }) {
  const entered = useOnce(async () => {
    const { signedIn } = await createClient(AuthService, transport).getAuthOptions({});
    if (signedIn) location.replace(to);
    return signedIn;
  });
  if (entered.data !== false) return <Splash queries={[entered]} />;
  return (
    <AuthPage title="You are not signed in" footer={startAgain}>
      <Notice tone="bad" title="Your browser didn't keep the session's cookie.">
        Allow cookies for this site, and open it over HTTPS.
      </Notice>
    </AuthPage>
  );
}
