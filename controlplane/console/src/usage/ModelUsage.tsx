import type { Timestamp } from "@bufbuild/protobuf/wkt";
import { createClient } from "@connectrpc/connect";
import { Sparkles } from "lucide-react";
import { transport } from "@/api/transport";
import { usePages } from "@/api/usePages";
import { formatCount } from "@/format/amount";
import { formatMoney } from "@/format/money";
import { words } from "@/format/words";
import type { AiUsageSum } from "@/gen/allot/v1/ai_usage_pb";
import { AiUsageService } from "@/gen/allot/v1/ai_usage_service_pb";
import { useOrg } from "@/session/session";
import { Empty } from "@/ui/Empty";
import { Section } from "@/ui/Page";
import { PagedTable } from "@/ui/Table";
import { ExportMenu } from "./ExportMenu";
import { useSpan } from "./useSpan";

/** The tokens of the OrgContext's org, by model and by feature. It needs usage.read. */
export function ModelUsage() {
  const { id: orgId, slug } = useOrg();
  const { span, since, input } = useSpan("Span of model usage");
  const client = createClient(AiUsageService, transport);
  const sums = () => client.exportAiUsage({ orgId, since, interval: span.interval, groupBy: ["model", "feature", "user"] });
  return (
    <Section
      title="Model tokens"
      about="Calls through the model gateway. A call names its feature in the header Allot-Feature."
      actions={
        <>
          {input}
          <ExportMenu
            label="Export model usage"
            files={[
              { label: "Sums as CSV", name: `${slug}-model-usage.csv`, pieces: sums },
              {
                label: "Each call as CSV",
                name: `${slug}-model-calls.csv`,
                pieces: () => client.exportAiCalls({ orgId, since }),
              },
            ]}
          />
        </>
      }
    >
      <Sums by="model" since={since} />
      <Sums by="feature" since={since} />
    </Section>
  );
}

function Sums({ by, since }: { by: "model" | "feature"; since: Timestamp }) {
  const pages = usePages(AiUsageService.method.queryAiUsage, { orgId: useOrg().id, since, groupBy: [by] });
  return (
    <PagedTable
      label={`Tokens by ${by}`}
      pages={pages}
      rows={(reply) => reply.sums}
      rowKey={(sum) => sum[by]}
      columns={[
        { title: words(by), cell: (sum) => sum[by] || `No ${by}` },
        { title: "Calls", kind: "number", cell: (sum) => formatCount(sum.calls) },
        { title: "Failed", kind: "number", cell: (sum) => formatCount(sum.failedCalls) },
        { title: "Input tokens", kind: "number", cell: (sum) => formatCount(sum.inputTokens) },
        { title: "Of them cached", kind: "number", cell: (sum) => formatCount(sum.cachedTokens) },
        { title: "Output tokens", kind: "number", cell: (sum) => formatCount(sum.outputTokens) },
        { title: "Cost", kind: "number", cell: costOf },
      ]}
      empty={
        by === "model" && (
          <Empty icon={Sparkles} title="No model was called in this span">
            Point an OpenAI SDK at {location.origin}/ai/v1, or an Anthropic SDK at {location.origin}/ai, with an Allot API key.
          </Empty>
        )
      }
    />
  );
}

export function costOf({ costMicroMinor, currency }: Pick<AiUsageSum, "costMicroMinor" | "currency">) {
  const minor = (costMicroMinor + 500_000n) / 1_000_000n;
  return minor === 0n && costMicroMinor > 0n ? `< ${formatMoney(1n, currency)}` : formatMoney(minor, currency);
}
