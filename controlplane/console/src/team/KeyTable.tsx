import { timestampMs } from "@bufbuild/protobuf/wkt";
import { Code, Text } from "@mantine/core";
import { usePages } from "@/api/usePages";
import type { ApiKey } from "@/gen/allot/v1/api_key_pb";
import { IdentityService } from "@/gen/allot/v1/identity_service_pb";
import type { ServiceAccount } from "@/gen/allot/v1/service_account_pb";
import { useCan } from "@/session/session";
import { ConfirmButton } from "@/ui/Confirm";
import { DialogButton } from "@/ui/Dialog";
import { Status } from "@/ui/Status";
import { PagedTable } from "@/ui/Table";
import { When } from "@/ui/values";
import { EditKey } from "./KeyForms";

export function KeyTable({ account }: { account: ServiceAccount }) {
  const can = useCan();
  const pages = usePages(IdentityService.method.listApiKeys, { serviceAccountId: account.id });
  return (
    <PagedTable
      label={`Keys of ${account.name}`}
      pages={pages}
      rows={(reply) => reply.apiKeys}
      rowKey={(key) => key.id}
      columns={[
        { title: "Key", cell: (key) => key.name },
        { title: "Token", cell: (key) => <Code className="unbroken">{key.prefix}…</Code> },
        { title: "Last used", cell: (key) => <When at={key.lastUsedAt} otherwise="Never" /> },
        {
          title: "Expires",
          cell: ({ expiresAt }) =>
            expiresAt && timestampMs(expiresAt) <= pages.query.dataUpdatedAt ? (
              <Status tone="bad">Expired</Status>
            ) : (
              <When at={expiresAt} dayOnly otherwise="Never" />
            ),
        },
        can("service_account.write") && { title: "Actions", kind: "actions", cell: (key) => <KeyActions apiKey={key} /> },
      ]}
      empty={
        <Text size="sm" c="dimmed">
          No keys yet. Create one for each program that acts as this account.
        </Text>
      }
    />
  );
}

function KeyActions({ apiKey }: { apiKey: ApiKey }) {
  return (
    <>
      <DialogButton inRow label="Edit" title={`Edit key ${apiKey.name}`}>
        {(close) => <EditKey apiKey={apiKey} close={close} />}
      </DialogButton>
      <ConfirmButton
        inRow
        label="Revoke"
        title={`Revoke key ${apiKey.name}`}
        method={IdentityService.method.revokeApiKey}
        request={() => ({ id: apiKey.id })}
        done="The key is revoked."
      >
        Whatever uses the token {apiKey.prefix}… is refused from now on. A revoked key can't be brought back.
      </ConfirmButton>
    </>
  );
}
