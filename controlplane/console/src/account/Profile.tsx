import { Anchor, SimpleGrid, Text, TextInput } from "@mantine/core";
import { useForm } from "@mantine/form";
import { Link, useNavigate } from "react-router";
import { useAction } from "@/api/useAction";
import { EmailInput } from "@/auth/fields";
import { AccountService } from "@/gen/allot/v1/account_service_pb";
import { useCan, useSession } from "@/session/session";
import { DialogButton } from "@/ui/Dialog";
import { Form } from "@/ui/Form";
import { Page, Section } from "@/ui/Page";
import { Status } from "@/ui/Status";
import { Impersonated } from "./Impersonated";
import { OwnOrgs } from "./OwnOrgs";
import { OwnPassword } from "./OwnPassword";

export default function Profile() {
  return (
    <Page title="Profile">
      <Impersonated />
      <Details />
      <Email />
      <OwnOrgs />
    </Page>
  );
}

function Details() {
  const { user } = useSession();
  const readOnly = !useCan()("profile.write");
  const form = useForm({ initialValues: { name: user.name, phone: user.phone } });
  const update = useAction(AccountService.method.updateProfile, {
    form,
    done: "Your profile is saved.",
    onSuccess: () => form.resetDirty(),
  });
  return (
    <Section title="About you">
      <Form
        action={update}
        submit="Save profile"
        disabled={!form.isDirty()}
        onSubmit={form.onSubmit((values) => update.mutate(values))}
      >
        <SimpleGrid cols={{ base: 1, xs: 2 }} maw={720}>
          <TextInput label="Name" autoComplete="name" maxLength={100} readOnly={readOnly} {...form.getInputProps("name")} />
          <TextInput
            label="Phone"
            type="tel"
            autoComplete="tel"
            maxLength={40}
            readOnly={readOnly}
            {...form.getInputProps("phone")}
          />
        </SimpleGrid>
      </Form>
    </Section>
  );
}

function Email() {
  const { user } = useSession();
  const can = useCan();
  const change = can("profile.write") && (
    <DialogButton label={user.email ? "Change email" : "Add email"} button={{ variant: "default" }}>
      {(close) => <ChangeEmail close={close} />}
    </DialogButton>
  );
  return (
    <Section
      title="Email"
      status={user.emailVerified ? <Status tone="good">Verified</Status> : <Status tone="warn">Not verified</Status>}
      actions={change}
    >
      <Text style={{ overflowWrap: "anywhere" }}>{user.email || "Your identity provider gave none."}</Text>
      {change && (
        <Text size="sm" c="dimmed">
          A new address holds once you{" "}
          <Anchor component={Link} to="/verify" state={{ from: "/account" }} underline="always">
            enter the code
          </Anchor>{" "}
          that is sent to it.
        </Text>
      )}
    </Section>
  );
}

function ChangeEmail({ close }: { close: () => void }) {
  const { user } = useSession();
  const navigate = useNavigate();
  const form = useForm({
    initialValues: { email: "", password: "" },
    validate: { email: (email) => (email.toLowerCase() === user.email.toLowerCase() ? "That is your address now." : null) },
  });
  const update = useAction(AccountService.method.updateProfile, {
    form,
    onSuccess: () => void navigate("/verify", { state: { from: "/account", email: form.values.email } }),
  });
  return (
    <Form action={update} submit="Send code" onCancel={close} onSubmit={form.onSubmit((values) => update.mutate(values))}>
      <EmailInput label="New email" autoComplete="email" data-autofocus {...form.getInputProps("email")} />
      <OwnPassword {...form.getInputProps("password")} />
    </Form>
  );
}
