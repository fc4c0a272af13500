import { IdentityService } from "@/gen/allot/v1/identity_service_pb";
import type { ServiceAccount } from "@/gen/allot/v1/service_account_pb";
import { useCan } from "@/session/session";
import { ConfirmButton } from "@/ui/Confirm";
import { DialogButton } from "@/ui/Dialog";
import { Section } from "@/ui/Page";
import { When } from "@/ui/values";
import { NewKey } from "./KeyForms";
import { KeyTable } from "./KeyTable";
import { ServiceAccountForm } from "./ServiceAccountForm";

export function ServiceAccountCard({ account, onDeleted }: { account: ServiceAccount; onDeleted: () => void }) {
  const can = useCan();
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
      actions={can("service_account.write") && actions}
    >
      <KeyTable account={account} />
    </Section>
  );
}
