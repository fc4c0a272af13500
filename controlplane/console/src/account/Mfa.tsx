import { Text } from "@mantine/core";
import { useForm } from "@mantine/form";
import type { ReactNode } from "react";
import { useAction, type Progress } from "@/api/useAction";
import { Enrolment } from "@/auth/Enrolment";
import { SecondFactorInput } from "@/auth/fields";
import { RecoveryCodes } from "@/auth/RecoveryCodes";
import { AccountService } from "@/gen/allot/v1/account_service_pb";
import { useCan, useSession } from "@/session/session";
import { DialogButton } from "@/ui/Dialog";
import { Form } from "@/ui/Form";
import { Section } from "@/ui/Page";
import { Status } from "@/ui/Status";
import { OwnPassword } from "./OwnPassword";

export function Mfa() {
  const { user } = useSession();
  const on = user.mfaEnabled;
  const required = user.platformRole === "admin";
  const actions = useCan()("credential.write") && (
    <>
      {/* Its button goes once MFA is on, but its dialog must stay, with the recovery codes. */}
      <DialogButton label="Turn on MFA" button={{ display: on ? "none" : undefined }}>
        {(close) => <TurnOn close={close} />}
      </DialogButton>
      {on && (
        <DialogButton label="Renew recovery codes" button={{ variant: "default" }}>
          {(close) => <Renew close={close} />}
        </DialogButton>
      )}
      {on && !required && (
        <DialogButton label="Turn off MFA" button={{ variant: "default", c: "var(--bad-text)" }}>
          {(close) => <TurnOff close={close} />}
        </DialogButton>
      )}
    </>
  );
  return (
    <Section
      title="Multi-factor authentication"
      status={<Status tone={on ? "good" : "plain"}>{on ? "On" : "Off"}</Status>}
      about={`With MFA, signing in also takes a code from an authenticator app.${required ? " A platform admin must have it." : ""}`}
      actions={actions}
    />
  );
}

function TurnOn({ close }: { close: () => void }) {
  const form = useForm({ initialValues: { password: "" } });
  const begin = useAction(AccountService.method.beginTotp, { form });
  const confirm = useAction(AccountService.method.confirmTotp);
  if (confirm.data) return <RecoveryCodes codes={confirm.data.recoveryCodes} onSaved={close} />;
  if (begin.data?.totp) {
    return (
      <CodeForm action={confirm} submit="Verify code" close={close} description="The six digits that the app shows.">
        <Enrolment totp={begin.data.totp} />
      </CodeForm>
    );
  }
  return (
    <Form action={begin} submit="Show QR code" onCancel={close} onSubmit={form.onSubmit((values) => begin.mutate(values))}>
      <Text size="sm">Have an authenticator app ready. MFA is on once you have entered a code from it.</Text>
      <OwnPassword {...form.getInputProps("password")} />
    </Form>
  );
}

function Renew({ close }: { close: () => void }) {
  const renew = useAction(AccountService.method.renewRecoveryCodes);
  if (renew.data) return <RecoveryCodes codes={renew.data.recoveryCodes} onSaved={close} />;
  return (
    <CodeForm action={renew} submit="Renew codes" close={close}>
      <Text size="sm">The recovery codes that you have now stop working.</Text>
    </CodeForm>
  );
}

function TurnOff({ close }: { close: () => void }) {
  const disable = useAction(AccountService.method.disableTotp, { done: "MFA is off.", onSuccess: close });
  return (
    <CodeForm action={disable} submit="Turn off MFA" danger close={close}>
      <Text size="sm">Your app's codes and your recovery codes stop working, and your password alone signs you in.</Text>
    </CodeForm>
  );
}

interface CodeFormProps {
  action: Progress & { mutate: (request: { code: string }) => void };
  submit: string;
  danger?: boolean;
  description?: string;
  close: () => void;
  children: ReactNode;
}

function CodeForm({ action, submit, danger, close, children, ...input }: CodeFormProps) {
  const form = useForm({ initialValues: { code: "" } });
  const onSubmit = form.onSubmit(({ code }) => action.mutate({ code: code.trim() }));
  return (
    <Form action={action} submit={submit} danger={danger} onCancel={close} onSubmit={onSubmit}>
      {children}
      <SecondFactorInput autoFocus data-autofocus {...input} {...form.getInputProps("code")} />
    </Form>
  );
}
