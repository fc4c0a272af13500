import { KeyRound } from "lucide-react";
import { usePages } from "@/api/usePages";
import { IdentityService } from "@/gen/allot/v1/identity_service_pb";
import { useCan } from "@/session/session";
import { NewKey } from "@/team/KeyForms";
import { KeyTable, RevokeKey } from "@/team/KeyTable";
import { DialogButton } from "@/ui/Dialog";
import { Empty } from "@/ui/Empty";
import { Page, Section } from "@/ui/Page";
import { Impersonated } from "./Impersonated";

export default function Keys() {
  const can = useCan();
  const pages = usePages(IdentityService.method.listUserApiKeys, {});
  return (
    <Page
      title="Your API keys"
      about="A key acts as you, in each org whose plan has API access. It can't change your account."
      actions={can("user_key.create") && <DialogButton label="Create key">{(close) => <NewKey close={close} />}</DialogButton>}
    >
      <Impersonated />
      <Section>
        <KeyTable
          label="API keys"
          pages={pages}
          actions={
            can("user_key.revoke") && ((key) => <RevokeKey apiKey={key} method={IdentityService.method.revokeUserApiKey} />)
          }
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
