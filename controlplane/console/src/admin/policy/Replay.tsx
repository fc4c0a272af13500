import { create, toJsonString, type MessageInitShape } from "@bufbuild/protobuf";
import { timestampFromMs } from "@bufbuild/protobuf/wkt";
import { createClient } from "@connectrpc/connect";
import { Button, Group, NativeSelect, Progress, Stack } from "@mantine/core";
import { useMutation } from "@tanstack/react-query";
import { useEffect, useRef, useState } from "react";
import { transport } from "@/api/transport";
import { DecisionService, ReplayDecisionsRequestSchema, ReplaySchema } from "@/gen/allot/v1/decision_service_pb";
import { ErrorNotice } from "@/ui/Notice";
import { ReplayOutcome } from "./ReplayOutcome";
import { tally } from "./tally";

type Proposal = MessageInitShape<typeof ReplayDecisionsRequestSchema>["proposal"];

const periods = [
  { value: "1", label: "The last day" },
  { value: "7", label: "The last 7 days" },
  { value: "", label: "The whole log" },
];

/** Judges the logged decisions again as if a change were made. An outcome shows only while it is this proposal's. */
export function Replay({ proposal, disabled }: { proposal: Proposal; disabled?: boolean }) {
  const [days, setDays] = useState("");
  const [percent, setPercent] = useState(0);
  const question = days + toJsonString(ReplayDecisionsRequestSchema, create(ReplayDecisionsRequestSchema, { proposal }));
  const running = useRef<AbortController>(null);
  const run = useMutation({
    mutationFn: async (signal: AbortSignal) => {
      const client = createClient(DecisionService, transport);
      const since = days ? timestampFromMs(Date.now() - Number(days) * 86_400_000) : undefined;
      let [outcome, total, pageToken] = [create(ReplaySchema), 1, ""];
      do {
        const page = await client.replayDecisions({ proposal, since, pageToken, pageSize: 500 }, { signal });
        if (page.replay) outcome = tally(outcome, page.replay);
        total = Number(page.total) || total;
        pageToken = page.nextPageToken;
        setPercent(Math.min(100, (100 * Number(outcome.examined)) / total));
      } while (pageToken);
      return outcome;
    },
  });
  const { reset } = run;
  useEffect(
    () => () => {
      running.current?.abort();
      reset();
    },
    [question, reset],
  );

  function start() {
    running.current = new AbortController();
    setPercent(0);
    run.mutate(running.current.signal);
  }

  return (
    <Stack gap="sm">
      <Group align="flex-end" gap="xs">
        <NativeSelect label="Try it first on" data={periods} value={days} onChange={(event) => setDays(event.target.value)} />
        <Button variant="default" disabled={disabled} loading={run.isPending} onClick={start}>
          Replay decisions
        </Button>
      </Group>
      {run.isPending && <Progress aria-label="Decisions replayed" value={percent} />}
      <ErrorNotice error={run.error} />
      {run.data && <ReplayOutcome of={run.data} />}
    </Stack>
  );
}
