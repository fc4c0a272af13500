import type { DescMethodUnary } from "@bufbuild/protobuf";
import { timestampMs } from "@bufbuild/protobuf/wkt";
import { Code } from "@mantine/core";
import type { ReactNode } from "react";
import type { Pages } from "@/api/usePages";
import type { ApiKey } from "@/gen/allot/v1/api_key_pb";
import { ConfirmButton } from "@/ui/Confirm";
import { Status } from "@/ui/Status";
import { PagedTable } from "@/ui/Table";
import { When } from "@/ui/values";

interface Props {
  label: string;
  pages: Pages<{ apiKeys: ApiKey[] }>;
  /** A key's buttons, for a caller who may change it. */
  actions: false | ((key: ApiKey) => ReactNode);
  empty: ReactNode;
}

/** The keys of a service account or of a person. */
export function KeyTable({ actions, ...table }: Props) {
  return (
    <PagedTable
      {...table}
      rows={(reply) => reply.apiKeys}
      rowKey={(key) => key.id}
      columns={[
        { title: "Key", cell: (key) => <strong>{key.name}</strong> },
        { title: "Token", cell: (key) => <Code className="unbroken">{key.prefix}…</Code> },
        { title: "Last used", cell: (key) => <When at={key.lastUsedAt} otherwise="Never" /> },
        {
          title: "Expires",
          cell: ({ expiresAt }) =>
            expiresAt && timestampMs(expiresAt) <= table.pages.query.dataUpdatedAt ? (
              <Status tone="bad">Expired</Status>
            ) : (
              <When at={expiresAt} dayOnly otherwise="Never" />
            ),
        },
        actions && { title: "Actions", kind: "actions", cell: actions },
      ]}
    />
  );
}

/** `method` is the RPC that revokes this kind of key by its ID. */
export function RevokeKey({ apiKey: { id, name, prefix }, method }: { apiKey: ApiKey; method: DescMethodUnary }) {
  return (
    <ConfirmButton
      inRow
      label="Revoke"
      title={`Revoke key ${name}`}
      method={method}
      request={() => ({ id })}
      done="The key is revoked."
    >
      Whatever uses the token {prefix}… is refused from now on. A revoked key can't be brought back.
    </ConfirmButton>
  );
}
