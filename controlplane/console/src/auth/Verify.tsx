import { useQuery } from "@connectrpc/connect-query";
import { Button } from "@mantine/core";
import { useForm } from "@mantine/form";
import { useNavigate } from "react-router";
import { useAction } from "@/api/useAction";
import { AccountService } from "@/gen/allot/v1/account_service_pb";
import { AuthService } from "@/gen/allot/v1/auth_service_pb";
import { Form } from "@/ui/Form";
import { Splash } from "@/ui/Splash";
import { AuthPage } from "./AuthPage";
import { useErrand } from "./errand";
import { ErrandLink } from "./ErrandLink";
import { CodeInput } from "./fields";

/** Takes the code for a first address or a new one. The code is proof enough, so it needs no session. */
export default function Verify() {
  const { from, email } = useErrand();
  const navigate = useNavigate();
  const options = useQuery(AuthService.method.getAuthOptions, {});
  const signedIn = options.data?.signedIn === true;
  const profile = useQuery(AccountService.method.getProfile, {}, { enabled: signedIn });
  const form = useForm({ initialValues: { token: "" } });
  const verify = useAction(AccountService.method.verifyEmail, {
    form,
    done: "Your email is verified.",
    onSuccess: () => void navigate(from, { replace: true }),
  });
  const resend = useAction(AccountService.method.sendVerificationEmail, {
    done: "Another code is on its way.",
    toastErrors: true,
  });
  if (options.isLoading || profile.isLoading) return <Splash />;

  const user = profile.data?.user;
  const unverified = user?.emailVerified === false ? user.email : "";
  const address = email || unverified;
  return (
    <AuthPage
      title="Verify your email"
      about={<>Paste the code that was sent to {address ? <strong>{address}</strong> : "you"}.</>}
      footer={<ErrandLink to={from}>{signedIn ? "Do this later" : "Sign in"}</ErrandLink>}
    >
      <Form
        action={verify}
        submit="Verify email"
        wide
        onSubmit={form.onSubmit(({ token }) => verify.mutate({ token: token.trim() }))}
      >
        <CodeInput label="Code" placeholder="allot_ot_…" autoFocus {...form.getInputProps("token")} />
      </Form>
      {unverified && address === unverified && (
        <Button variant="default" loading={resend.isPending} onClick={() => resend.mutate({})}>
          Send another code
        </Button>
      )}
    </AuthPage>
  );
}
