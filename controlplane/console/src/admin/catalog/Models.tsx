import { Sparkles } from "lucide-react";
import { Lines } from "@/admin/Lines";
import { usePages } from "@/api/usePages";
import { formatCompact } from "@/format/amount";
import type { AiModel } from "@/gen/allot/v1/ai_model_pb";
import { AiModelService } from "@/gen/allot/v1/ai_model_service_pb";
import { useCan } from "@/session/session";
import { ConfirmButton } from "@/ui/Confirm";
import { DialogButton } from "@/ui/Dialog";
import { Empty } from "@/ui/Empty";
import { Page, Section } from "@/ui/Page";
import { Status } from "@/ui/Status";
import { PagedTable } from "@/ui/Table";
import { Money, When } from "@/ui/values";
import { apis } from "./modelDraft";
import { ModelForm } from "./ModelForm";

export default function Models() {
  const writes = useCan()("ai_model.write");
  const pages = usePages(AiModelService.method.listAiModels, {});
  return (
    <Page
      title="Models"
      about="The names that tenants ask the gateway for, and the upstreams that answer to them."
      actions={
        writes && (
          <DialogButton label="Create model" size="lg">
            {(close) => <ModelForm close={close} />}
          </DialogButton>
        )
      }
    >
      <Section>
        <PagedTable
          label="Models"
          pages={pages}
          rows={(reply) => reply.aiModels}
          rowKey={(model) => model.id}
          empty={
            <Empty icon={Sparkles} title="No models yet">
              Create one for a vendor's model or a server of your own, and the gateway will meter its calls.
            </Empty>
          }
          columns={[
            {
              title: "Model",
              cell: ({ name, module }) => (
                <Lines strong main={name}>
                  {module ? `Needs ${module}` : "Open to every org"}
                </Lines>
              ),
            },
            {
              title: "Upstream",
              cell: ({ upstreamModel, api, baseUrl }) => (
                <Lines main={upstreamModel}>
                  {apis[api] ?? api} API {baseUrl && `at ${baseUrl}`}
                </Lines>
              ),
            },
            { title: "Key", cell: (model) => <Key of={model} /> },
            { title: "Fallback", cell: (model) => model.fallback || "None" },
            { title: "Input / output", kind: "number", cell: (model) => <Prices of={model} /> },
            writes && { title: "Actions", kind: "actions", cell: (model) => <Actions model={model} /> },
          ]}
        />
      </Section>
    </Page>
  );
}

function Key({ of: { hasApiKey, apiKeySetAt, baseUrl } }: { of: AiModel }) {
  // A vendor answers no call without a key; a server of one's own may.
  if (!hasApiKey) return baseUrl ? "None" : <Status tone="warn">Orgs' own only</Status>;
  return (
    <Lines main="Stored">
      <When at={apiKeySetAt} dayOnly />
    </Lines>
  );
}

function Prices({ of: { inputPriceMinor, outputPriceMinor, perTokens, currency } }: { of: AiModel }) {
  const prices = (
    <>
      <Money minor={inputPriceMinor} currency={currency} /> / <Money minor={outputPriceMinor} currency={currency} />
    </>
  );
  return <Lines main={prices}>per {formatCompact(perTokens)} tokens</Lines>;
}

function Actions({ model }: { model: AiModel }) {
  return (
    <>
      <DialogButton inRow label="Edit" title={`Edit ${model.name}`} size="lg">
        {(close) => <ModelForm model={model} close={close} />}
      </DialogButton>
      <ConfirmButton
        inRow
        label="Delete"
        title={`Delete ${model.name}`}
        method={AiModelService.method.deleteAiModel}
        request={() => ({ id: model.id })}
        typed={model.name}
        done={`${model.name} was deleted.`}
      >
        Calls to <strong>{model.name}</strong> will fail. Its stored key and every org's own credential for it are lost, and
        models that fall back on it will have no fallback.
      </ConfirmButton>
    </>
  );
}
