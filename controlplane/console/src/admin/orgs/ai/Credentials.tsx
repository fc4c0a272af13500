import { KeyRound } from "lucide-react";
import { Lines } from "@/admin/Lines";
import { usePages } from "@/api/usePages";
import type { AiCredential } from "@/gen/allot/v1/ai_model_pb";
import { AiModelService } from "@/gen/allot/v1/ai_model_service_pb";
import { useOrg } from "@/session/session";
import { ConfirmButton } from "@/ui/Confirm";
import { DialogButton } from "@/ui/Dialog";
import { Empty } from "@/ui/Empty";
import { Section } from "@/ui/Page";
import { Status } from "@/ui/Status";
import { PagedTable } from "@/ui/Table";
import { When } from "@/ui/values";
import { useMayChange } from "../useMayChange";
import { CredentialForm } from "./CredentialForm";

export function Credentials() {
  const mayChange = useMayChange("ai_credential.write");
  const pages = usePages(AiModelService.method.listAiCredentials, { orgId: useOrg().id, pageSize: 10 });
  const add = mayChange && (
    <DialogButton inRow label="Add credential">
      {(close) => <CredentialForm close={close} />}
    </DialogButton>
  );
  return (
    <Section
      title="Credentials"
      about="The org's own key or server for a model. Calls that use one are not charged."
      actions={add}
    >
      <PagedTable
        label="Credentials"
        pages={pages}
        rows={(reply) => reply.aiCredentials}
        rowKey={(credential) => credential.id}
        columns={[
          { title: "Model", cell: (credential) => credential.model },
          { title: "State", cell: (credential) => <State credential={credential} /> },
          { title: "Server", cell: (credential) => credential.baseUrl || "The model's" },
          { title: "Key given", cell: (credential) => (credential.hasApiKey ? <When at={credential.apiKeySetAt} /> : "No key") },
          mayChange && { title: "Actions", kind: "actions", cell: (credential) => <Actions credential={credential} /> },
        ]}
        empty={
          <Empty icon={KeyRound} title="No credentials">
            Its calls use the platform's keys, and are charged to its balance.
          </Empty>
        }
      />
    </Section>
  );
}

function State({ credential: { unusedReason } }: { credential: AiCredential }) {
  if (!unusedReason) return <Status tone="good">In use</Status>;
  return <Lines main={<Status tone="warn">Passed over</Status>}>{unusedReason}</Lines>;
}

function Actions({ credential }: { credential: AiCredential }) {
  const { id, model } = credential;
  return (
    <>
      <DialogButton inRow label="Change" title={`Change the credential for ${model}`}>
        {(close) => <CredentialForm credential={credential} close={close} />}
      </DialogButton>
      <ConfirmButton
        inRow
        label="Delete"
        title={`Delete the credential for ${model}`}
        method={AiModelService.method.deleteAiCredential}
        request={() => ({ id })}
        done="The credential is deleted."
      >
        Its key is erased. The org's calls to {model} will use the platform's key, if there is one, and be charged.
      </ConfirmButton>
    </>
  );
}
