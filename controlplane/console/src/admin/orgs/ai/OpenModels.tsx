import { Sparkles } from "lucide-react";
import { usePages } from "@/api/usePages";
import { formatCompact } from "@/format/amount";
import { AiModelService } from "@/gen/allot/v1/ai_model_service_pb";
import { useOrg } from "@/session/session";
import { Empty } from "@/ui/Empty";
import { Section } from "@/ui/Page";
import { PagedTable } from "@/ui/Table";
import { Money } from "@/ui/values";

export function OpenModels() {
  const pages = usePages(AiModelService.method.listAiModels, { orgId: useOrg().id, pageSize: 10 });
  return (
    <Section title="Models" about="Those that the org can call. One that needs a module shows once the org has it.">
      <PagedTable
        label="Models open to the org"
        pages={pages}
        rows={(reply) => reply.aiModels}
        rowKey={(model) => model.id}
        columns={[
          { title: "Model", cell: (model) => model.name },
          { title: "Open to", cell: (model) => (model.module ? `Orgs with ${model.module}` : "Every org") },
          { title: "Falls back on", cell: (model) => model.fallback },
          { title: "Input", kind: "number", cell: (model) => <Money minor={model.inputPriceMinor} currency={model.currency} /> },
          {
            title: "Output",
            kind: "number",
            cell: (model) => <Money minor={model.outputPriceMinor} currency={model.currency} />,
          },
          { title: "For each", kind: "number", cell: (model) => `${formatCompact(model.perTokens)} tokens` },
        ]}
        empty={
          <Empty icon={Sparkles} title="No model is open to this org">
            Register one under Models, or give the org the module that one needs.
          </Empty>
        }
      />
    </Section>
  );
}
