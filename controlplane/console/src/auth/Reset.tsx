import { Button } from "@mantine/core";
import { useForm } from "@mantine/form";
import { useState } from "react";
import { useNavigate } from "react-router";
import { useAction } from "@/api/useAction";
import { AccountService } from "@/gen/allot/v1/account_service_pb";
import { Form } from "@/ui/Form";
import { AuthPage } from "./AuthPage";
import { useErrand } from "./errand";
import { ErrandLink } from "./ErrandLink";
import { CodeInput, EmailInput, NewPassword } from "./fields";

const backToSignIn = <ErrandLink to="/sign-in">Back to sign-in</ErrandLink>;

/** Sets a password by an emailed code: a forgotten one, or the first of an account that an operator made. */
export default function Reset() {
  // Empty for someone who came with a code.
  const [sentTo, setSentTo] = useState<string>();
  return sentTo === undefined ? (
    <AskForCode onCode={setSentTo} />
  ) : (
    <SetPassword sentTo={sentTo} onNoCode={() => setSentTo(undefined)} />
  );
}

function AskForCode({ onCode }: { onCode: (sentTo: string) => void }) {
  const form = useForm({ initialValues: { email: useErrand().email } });
  const ask = useAction(AccountService.method.requestPasswordReset, { form, onSuccess: () => onCode(form.values.email) });
  return (
    <AuthPage title="Reset your password" about="You get a code by email, with which to set a new one." footer={backToSignIn}>
      <Form action={ask} submit="Send code" wide onSubmit={form.onSubmit((values) => ask.mutate(values))}>
        <EmailInput autoFocus {...form.getInputProps("email")} />
      </Form>
      <Button variant="default" onClick={() => onCode("")}>
        I have a code
      </Button>
    </AuthPage>
  );
}

function SetPassword({ sentTo, onNoCode }: { sentTo: string; onNoCode: () => void }) {
  const { from } = useErrand();
  const navigate = useNavigate();
  const form = useForm({ initialValues: { token: "", newPassword: "" } });
  const reset = useAction(AccountService.method.resetPassword, {
    form,
    done: "Your password is set. Sign in with it.",
    onSuccess: () => void navigate("/sign-in", { replace: true, state: { from, email: sentTo } }),
  });
  return (
    <AuthPage
      title="Set a new password"
      about={`${sentTo && `If ${sentTo} has an account, a code is on its way. `}Setting a password signs you out everywhere.`}
      footer={backToSignIn}
    >
      <Form
        action={reset}
        submit="Set password"
        wide
        onSubmit={form.onSubmit(({ token, newPassword }) => reset.mutate({ token: token.trim(), newPassword }))}
      >
        <CodeInput label="Code" placeholder="allot_ot_…" autoFocus {...form.getInputProps("token")} />
        <NewPassword {...form.getInputProps("newPassword")} />
      </Form>
      <Button variant="default" onClick={onNoCode}>
        Ask for another code
      </Button>
    </AuthPage>
  );
}
