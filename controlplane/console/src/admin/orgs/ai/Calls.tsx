import { Lines } from "@/admin/Lines";
import { usePages } from "@/api/usePages";
import { formatCount } from "@/format/amount";
import { enumWords } from "@/format/words";
import { AiCallOutcome, AiCallOutcomeSchema, type AiCall } from "@/gen/allot/v1/ai_usage_pb";
import { AiUsageService } from "@/gen/allot/v1/ai_usage_service_pb";
import { useOrg } from "@/session/session";
import { Empty } from "@/ui/Empty";
import { Section } from "@/ui/Page";
import { Status } from "@/ui/Status";
import { PagedTable } from "@/ui/Table";
import type { Tone } from "@/ui/tone";
import { Name, When } from "@/ui/values";
import { costOf } from "@/usage/ModelUsage";

const tones: Partial<Record<AiCallOutcome, Tone>> = { [AiCallOutcome.COMPLETED]: "good", [AiCallOutcome.CANCELED]: "plain" };

export function Calls() {
  const pages = usePages(AiUsageService.method.listAiCalls, { orgId: useOrg().id, pageSize: 10 });
  return (
    <Section title="Recent calls" about="A request that falls back has a call for each model that was tried.">
      <PagedTable
        label="Recent calls"
        pages={pages}
        rows={(reply) => reply.calls}
        rowKey={(call) => call.id}
        columns={[
          { title: "Started", cell: (call) => <When at={call.startedAt} /> },
          { title: "Model", cell: (call) => <Model call={call} /> },
          { title: "User", cell: (call) => <Name id={call.userId} /> },
          { title: "Outcome", cell: (call) => <Outcome call={call} /> },
          {
            title: "Tokens in / out",
            kind: "number",
            cell: (call) =>
              `${call.estimated ? "About " : ""}${formatCount(call.inputTokens)} / ${formatCount(call.outputTokens)}`,
          },
          { title: "Took", kind: "number", cell: (call) => `${formatCount(call.latencyMs)} ms` },
          { title: "Cost", kind: "number", cell: (call) => (call.ownKey ? "Own key" : costOf(call)) },
        ]}
        empty={<Empty title="No calls">Calls through the gateway are kept for as long as the org's plan says.</Empty>}
      />
    </Section>
  );
}

function Model({ call: { model, feature, fallbackFrom } }: { call: AiCall }) {
  return <Lines main={model}>{[feature, fallbackFrom && `in place of ${fallbackFrom}`].filter(Boolean).join(", ")}</Lines>;
}

function Outcome({ call: { outcome, upstreamStatus } }: { call: AiCall }) {
  return (
    <Status tone={tones[outcome] ?? "bad"}>
      {enumWords(AiCallOutcomeSchema, outcome)}
      {upstreamStatus >= 400 && `: HTTP ${upstreamStatus}`}
    </Status>
  );
}
