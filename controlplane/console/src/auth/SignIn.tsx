import { Text } from "@mantine/core";
import { useForm } from "@mantine/form";
import { useAction } from "@/api/useAction";
import { AuthService } from "@/gen/allot/v1/auth_service_pb";
import { Form } from "@/ui/Form";
import { Admission } from "./Admission";
import { AuthPage } from "./AuthPage";
import { useErrand } from "./errand";
import { ErrandLink } from "./ErrandLink";
import { CurrentPassword, EmailInput } from "./fields";
import { SignedOut } from "./SignedOut";
import { SsoButton } from "./SsoButton";

export default function SignIn() {
  const { from, email } = useErrand();
  const form = useForm({ initialValues: { email, password: "" } });
  const login = useAction(AuthService.method.login, { form, leaves: true });
  if (login.data) return <Admission challenge={login.data.challenge} to={from} />;

  const signUp = (
    <>
      New here? <ErrandLink to="/sign-up">Create an account</ErrandLink>
    </>
  );
  return (
    <SignedOut>
      {({ signup, oidc }) => (
        <AuthPage title="Sign in" footer={signup === "closed" ? "No account? Ask an operator for one." : signUp}>
          <Form
            action={login}
            submit="Sign in"
            wide
            onSubmit={form.onSubmit((values) => login.mutate({ ...values, cookie: true }))}
          >
            <EmailInput autoFocus={!email} {...form.getInputProps("email")} />
            <CurrentPassword autoFocus={!!email} {...form.getInputProps("password")} />
          </Form>
          <Text size="sm" ta="center">
            <ErrandLink to="/reset" email={form.values.email}>
              Forgot your password?
            </ErrandLink>
          </Text>
          {oidc && <SsoButton />}
        </AuthPage>
      )}
    </SignedOut>
  );
}
