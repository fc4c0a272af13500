import { Button, Text, TextInput } from "@mantine/core";
import { useForm } from "@mantine/form";
import { Download } from "lucide-react";
import { save } from "@/api/download";
import { useAction } from "@/api/useAction";
import { AccountService } from "@/gen/allot/v1/account_service_pb";
import { useCan } from "@/session/session";
import { DialogButton } from "@/ui/Dialog";
import { Form } from "@/ui/Form";
import { Page, Section } from "@/ui/Page";
import { Impersonated } from "./Impersonated";
import { OwnPassword } from "./OwnPassword";

export default function Data() {
  const can = useCan();
  return (
    <Page title="Your data">
      <Impersonated />
      <Section
        title="Export"
        about="All that Allot holds about you, as JSON: your profile, memberships, requests, identities, sessions, API keys, allocations and audit entries. It has no secret."
        actions={can("profile.export") && <ExportButton />}
      />
      <Section
        title="Deletion"
        about="It erases your personal data for good. First make someone else an owner of any shared org that only you own. If you have a personal org, release its allocations, and ask an operator to pay back its paid funds."
        actions={
          can("credential.write") && (
            <DialogButton label="Delete account" button={{ variant: "default", c: "var(--bad-text)" }}>
              {(close) => <DeleteAccount close={close} />}
            </DialogButton>
          )
        }
      />
    </Page>
  );
}

function ExportButton() {
  const exporting = useAction(AccountService.method.exportAccount, {
    toastErrors: true,
    onSuccess: ({ data }) => save("allot-account.json", [JSON.stringify(data, null, 2)]),
  });
  return (
    <Button
      variant="default"
      leftSection={<Download size={16} />}
      loading={exporting.isPending}
      onClick={() => exporting.mutate({})}
    >
      Export data
    </Button>
  );
}

const phrase = "delete my account";

function DeleteAccount({ close }: { close: () => void }) {
  const form = useForm({ initialValues: { password: "", typed: "" } });
  const erase = useAction(AccountService.method.deleteAccount, {
    form,
    leaves: true,
    onSuccess: () => location.assign("/sign-in"),
  });
  return (
    <Form
      action={erase}
      submit="Delete account"
      danger
      disabled={form.values.typed.trim() !== phrase}
      onCancel={close}
      onSubmit={form.onSubmit(({ password }) => erase.mutate({ password }))}
    >
      <Text size="sm">
        You lose your name, email, phone, credentials, API keys and memberships, and your personal org is archived. The ledger and
        the audit log keep only your ID. This can't be undone.
      </Text>
      <OwnPassword {...form.getInputProps("password")} />
      <TextInput
        label={`Type “${phrase}” to confirm`}
        autoComplete="off"
        autoCapitalize="none"
        {...form.getInputProps("typed")}
      />
    </Form>
  );
}
