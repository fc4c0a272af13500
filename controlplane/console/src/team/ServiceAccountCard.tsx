import { Text } from "@mantine/core";
import { usePages } from "@/api/usePages";
import type { ApiKey } from "@/gen/allot/v1/api_key_pb";
import { IdentityService } from "@/gen/allot/v1/identity_service_pb";
import type { ServiceAccount } from "@/gen/allot/v1/service_account_pb";
import { useCan } from "@/session/session";
import { ConfirmButton } from "@/ui/Confirm";
import { DialogButton } from "@/ui/Dialog";
import { Section } from "@/ui/Page";
import { When } from "@/ui/values";
import { EditKey, NewKey } from "./KeyForms";
import { KeyTable, RevokeKey } from "./KeyTable";
import { ServiceAccountForm } from "./ServiceAccountForm";

export function ServiceAccountCard({ account, onDeleted }: { account: ServiceAccount; onDeleted: () => void }) {
  const mayChange = useCan()("service_account.write");
  const keys = usePages(IdentityService.method.listApiKeys, { serviceAccountId: account.id });
  const actions = (
    <>
      <DialogButton inRow label="Create key" title={`Create key for ${account.name}`}>
        {(close) => <NewKey account={account} close={close} />}
      </DialogButton>
      <DialogButton inRow label="Edit" title={`Edit service account ${account.name}`}>
        {(close) => <ServiceAccountForm account={account} close={close} />}
      </DialogButton>
      <ConfirmButton
        inRow
        label="Delete"
        title={`Delete service account ${account.name}`}
        method={IdentityService.method.deleteServiceAccount}
        request={() => ({ id: account.id })}
        typed={account.name}
        done="The service account is deleted."
        // Its keys can't be read again, so only the list of accounts is.
        leaves
        onSuccess={onDeleted}
      >
        All its keys are revoked at once, and whatever uses them stops working. Its allocations run on and are still billed, and
        its invitations and passcodes still work.
      </ConfirmButton>
    </>
  );
  return (
    <Section
      title={account.name}
      about={
        <>
          Role {account.role}, created <When at={account.createdAt} dayOnly />
        </>
      }
      actions={mayChange && actions}
    >
      <KeyTable
        label={`Keys of ${account.name}`}
        pages={keys}
        actions={mayChange && ((key) => <KeyActions apiKey={key} />)}
        empty={
          <Text size="sm" c="dimmed">
            No keys yet. Create one for each program that acts as this account.
          </Text>
        }
      />
    </Section>
  );
}

function KeyActions({ apiKey }: { apiKey: ApiKey }) {
  return (
    <>
      <DialogButton inRow label="Edit" title={`Edit key ${apiKey.name}`}>
        {(close) => <EditKey apiKey={apiKey} close={close} />}
      </DialogButton>
      <RevokeKey apiKey={apiKey} method={IdentityService.method.revokeApiKey} />
    </>
  );
}
