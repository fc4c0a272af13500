import { useQuery } from "@connectrpc/connect-query";
import { Text } from "@mantine/core";
import { useForm } from "@mantine/form";
import { useAction } from "@/api/useAction";
import { NewPassword } from "@/auth/fields";
import { redirectUri, visitProvider } from "@/auth/oidc";
import { AccountService } from "@/gen/allot/v1/account_service_pb";
import { AuthService } from "@/gen/allot/v1/auth_service_pb";
import { useCan, useSession } from "@/session/session";
import { ConfirmButton } from "@/ui/Confirm";
import { DialogButton } from "@/ui/Dialog";
import { Form } from "@/ui/Form";
import { Page, Section } from "@/ui/Page";
import { Impersonated } from "./Impersonated";
import { Mfa } from "./Mfa";
import { OwnPassword } from "./OwnPassword";

export default function Security() {
  const { user } = useSession();
  const mayChange = useCan()("credential.write");
  const options = useQuery(AuthService.method.getAuthOptions, {}, { staleTime: Infinity });
  return (
    <Page title="Security">
      <Impersonated />
      <Section
        title="Password"
        about={user.hasPassword ? "Changing it ends your other sessions." : "You have none, and sign in with SSO."}
        actions={
          mayChange && (
            <DialogButton label={user.hasPassword ? "Change password" : "Set password"} button={{ variant: "default" }}>
              {(close) => <ChangePassword close={close} />}
            </DialogButton>
          )
        }
      />
      <Mfa />
      {mayChange && options.data?.oidc && (
        <Section
          title="Single sign-on"
          about="Link your identity at the provider to this account, to sign in with SSO."
          actions={
            <DialogButton label="Link identity" button={{ variant: "default" }}>
              {(close) => <LinkIdentity close={close} />}
            </DialogButton>
          }
        />
      )}
      {mayChange && <Section title="Sessions" about="If you have lost a device, end them all." actions={<SignOutEverywhere />} />}
    </Page>
  );
}

function ChangePassword({ close }: { close: () => void }) {
  const form = useForm({ initialValues: { password: "", newPassword: "" } });
  const change = useAction(AccountService.method.changePassword, { form, done: "Your password is set.", onSuccess: close });
  return (
    <Form action={change} submit="Save password" onCancel={close} onSubmit={form.onSubmit((values) => change.mutate(values))}>
      <OwnPassword {...form.getInputProps("password")} />
      <NewPassword {...form.getInputProps("newPassword")} />
    </Form>
  );
}

function LinkIdentity({ close }: { close: () => void }) {
  const form = useForm({ initialValues: { password: "" } });
  const begin = useAction(AuthService.method.beginOidcLink, {
    form,
    leaves: true,
    onSuccess: (begun) => visitProvider(begun, { purpose: "link", to: "/account/security" }),
  });
  return (
    <Form
      action={begin}
      submit="Go to provider"
      onCancel={close}
      onSubmit={form.onSubmit(({ password }) => begin.mutate({ password, redirectUri }))}
    >
      <Text size="sm">The identity that you sign in with there will open this account too.</Text>
      <OwnPassword {...form.getInputProps("password")} />
    </Form>
  );
}

function SignOutEverywhere() {
  return (
    <ConfirmButton
      label="Sign out everywhere"
      method={AuthService.method.logout}
      request={() => ({ everywhere: true })}
      done="You are signed out everywhere."
      leaves
      onSuccess={() => location.assign("/sign-in")}
    >
      Every session ends, in this browser, in others and in the CLI. Your API keys keep working.
    </ConfirmButton>
  );
}
