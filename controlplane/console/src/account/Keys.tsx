import { timestampMs } from "@bufbuild/protobuf/wkt";
import { Code, NativeSelect, TextInput } from "@mantine/core";
import { useForm } from "@mantine/form";
import { KeyRound } from "lucide-react";
import { useAction } from "@/api/useAction";
import { usePages } from "@/api/usePages";
import type { ApiKey } from "@/gen/allot/v1/api_key_pb";
import { IdentityService } from "@/gen/allot/v1/identity_service_pb";
import { useCan } from "@/session/session";
import { expiryOf, expiryOptions } from "@/team/expiry";
import { ConfirmButton } from "@/ui/Confirm";
import { DialogButton } from "@/ui/Dialog";
import { Empty } from "@/ui/Empty";
import { Form } from "@/ui/Form";
import { Page, Section } from "@/ui/Page";
import { ShownOnce } from "@/ui/ShownOnce";
import { Status } from "@/ui/Status";
import { PagedTable } from "@/ui/Table";
import { When } from "@/ui/values";
import { Impersonated } from "./Impersonated";

export default function Keys() {
  const can = useCan();
  const pages = usePages(IdentityService.method.listUserApiKeys, {});
  const hasExpired = ({ expiresAt }: ApiKey) => expiresAt && timestampMs(expiresAt) <= pages.query.dataUpdatedAt;
  return (
    <Page
      title="Your API keys"
      about="A key acts as you, in each org whose plan has API access. It can't change your account."
      actions={can("user_key.create") && <DialogButton label="Create key">{(close) => <NewKey close={close} />}</DialogButton>}
    >
      <Impersonated />
      <Section>
        <PagedTable
          label="API keys"
          pages={pages}
          rows={(reply) => reply.apiKeys}
          rowKey={({ id }) => id}
          columns={[
            { title: "Key", cell: ({ name }) => name },
            { title: "Token", cell: ({ prefix }) => <Code className="unbroken">{prefix}…</Code> },
            { title: "Last used", cell: ({ lastUsedAt }) => <When at={lastUsedAt} otherwise="Never" /> },
            {
              title: "Expires",
              cell: (key) =>
                hasExpired(key) ? <Status tone="bad">Expired</Status> : <When at={key.expiresAt} dayOnly otherwise="Never" />,
            },
            can("user_key.revoke") && { title: "Actions", kind: "actions", cell: (key) => <Revoke apiKey={key} /> },
          ]}
          empty={
            <Empty icon={KeyRound} title="No keys yet">
              With a verified email, you can create one for Terraform or a script of your own.
            </Empty>
          }
        />
      </Section>
    </Page>
  );
}

const lifetimes = [...expiryOptions(7, 30, 90, 365), { value: "never", label: "Never" }];

function NewKey({ close }: { close: () => void }) {
  const form = useForm({ initialValues: { name: "", expiresAt: "90" } });
  const create = useAction(IdentityService.method.createUserApiKey, { form });
  if (create.data) {
    return (
      <ShownOnce label="token" secret={create.data.token} onDone={close}>
        Give it to the CLI or Terraform as <Code>ALLOT_TOKEN</Code>, or send it as a bearer token.
      </ShownOnce>
    );
  }
  const submit = form.onSubmit(({ name, expiresAt }) => create.mutate({ name, expiresAt: expiryOf(expiresAt) }));
  return (
    <Form action={create} submit="Create key" onCancel={close} onSubmit={submit}>
      <TextInput
        label="Name"
        description="What it is for."
        maxLength={100}
        required
        data-autofocus
        {...form.getInputProps("name")}
      />
      <NativeSelect label="Expires" data={lifetimes} {...form.getInputProps("expiresAt")} />
    </Form>
  );
}

function Revoke({ apiKey: { id, name, prefix } }: { apiKey: ApiKey }) {
  return (
    <ConfirmButton
      inRow
      label="Revoke"
      title={`Revoke key ${name}`}
      method={IdentityService.method.revokeUserApiKey}
      request={() => ({ id })}
      done="The key is revoked."
    >
      Whatever uses the token {prefix}… is refused from now on. A revoked key can't be brought back.
    </ConfirmButton>
  );
}
