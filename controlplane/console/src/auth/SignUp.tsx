import { Radio, Stack, TextInput } from "@mantine/core";
import { useForm } from "@mantine/form";
import { refusalOf } from "@/api/refusal";
import { useAction } from "@/api/useAction";
import { AuthService } from "@/gen/allot/v1/auth_service_pb";
import { Form } from "@/ui/Form";
import { Notice } from "@/ui/Notice";
import { Admission } from "./Admission";
import { AuthPage } from "./AuthPage";
import { ErrandLink } from "./ErrandLink";
import { CodeInput, EmailInput, NewPassword } from "./fields";
import { SignedOut } from "./SignedOut";
import { SsoButton } from "./SsoButton";
import { wayNames, ways, type Way } from "./ways";

export default function SignUp() {
  const form = useForm({
    initialValues: { name: "", email: "", password: "", way: "", invitationToken: "", passcode: "", joinOrg: "" },
  });
  const { name, email, password } = form.values;
  const login = useAction(AuthService.method.login, { leaves: true });
  const signUp = useAction(AuthService.method.signUp, {
    form,
    leaves: true,
    onSuccess: () => login.mutate({ email, password, cookie: true }),
  });
  // An invitation's code came by email, so it has verified the address.
  if (login.data) return <Admission challenge={login.data.challenge} to={signUp.variables?.invitationToken ? "/" : "/verify"} />;

  // SignUp never says that an email has an account, but then the new password is not that account's.
  const known = refusalOf(login.error).reason === "INVALID_CREDENTIALS";
  const progress = { isPending: signUp.isPending || login.isPending, error: signUp.error ?? (known ? null : login.error) };
  const signIn = (
    <>
      Have an account?{" "}
      <ErrandLink to="/sign-in" email={email}>
        Sign in
      </ErrandLink>
    </>
  );
  return (
    <SignedOut>
      {({ signup, oidc }) => {
        if (signup === "closed") {
          return <AuthPage title="Sign-up is closed" about="Ask an operator for an account." footer={signIn} />;
        }
        const open = signup === "open";
        const way = wayNames.find((name) => name === form.values.way) ?? (open ? undefined : "invitationToken");
        const submit = () => signUp.mutate({ name, email, password, ...(way && { [way]: form.values[way].trim() }) });
        return (
          <AuthPage title="Create your account" footer={signIn}>
            <Form action={progress} submit="Create account" wide onSubmit={submit}>
              <TextInput
                label="Name"
                autoComplete="name"
                maxLength={100}
                required
                withAsterisk={false}
                autoFocus
                {...form.getInputProps("name")}
              />
              <EmailInput {...form.getInputProps("email")} />
              <NewPassword label="Password" {...form.getInputProps("password")} />
              <WayChoice open={open} way={way} onChange={(chosen) => form.setFieldValue("way", chosen)} />
              {way && <CodeInput {...ways[way].input} {...form.getInputProps(way)} />}
              {known && (
                <Notice tone="warn" title="That didn't sign you in.">
                  If this email has an account already, sign in or{" "}
                  <ErrandLink to="/reset" email={email}>
                    reset its password
                  </ErrandLink>
                  .
                </Notice>
              )}
            </Form>
            {oidc && <SsoButton />}
          </AuthPage>
        );
      }}
    </SignedOut>
  );
}

function WayChoice({ open, way, onChange }: { open: boolean; way?: Way; onChange: (way: string) => void }) {
  return (
    <Radio.Group label="Your org" value={way ?? "own"} onChange={onChange}>
      <Stack gap="xs" mt={6}>
        {open && <Radio value="own" label="Start one of my own" />}
        {wayNames.map((name) => (
          <Radio key={name} value={name} label={ways[name].choice} />
        ))}
      </Stack>
    </Radio.Group>
  );
}
