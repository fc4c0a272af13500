import { Button, Group, Progress, Stack, Text } from "@mantine/core";
import { useSyncExternalStore } from "react";
import { formatBytes, formatCount, plural } from "@/format/amount";
import { Space } from "@/gen/allot/v1/storage_pb";
import { Section } from "@/ui/Page";
import { Status } from "@/ui/Status";
import type { Tone } from "@/ui/tone";
import classes from "./Files.module.css";
import { isUnderWay, type Upload, type UploadQueue, type UploadState } from "./queue";
import { useUploadQueue } from "./useUploads";

const maxRows = 8;

// When there are too many to show, they are shown in this order.
const states: Record<UploadState, { tone: Tone; label: string }> = {
  sending: { tone: "busy", label: "Uploading" },
  taken: { tone: "warn", label: "Already there" },
  failed: { tone: "bad", label: "Failed" },
  waiting: { tone: "plain", label: "Waiting" },
  canceled: { tone: "plain", label: "Canceled" },
  done: { tone: "good", label: "Uploaded" },
};

const steps = [
  { label: "Replace", fits: ({ state }: Upload) => state === "taken", does: "replace" },
  { label: "Skip", fits: ({ state }: Upload) => state === "taken", does: "dismiss" },
  { label: "Retry", fits: ({ state }: Upload) => state === "failed" || state === "canceled", does: "retry" },
  { label: "Cancel", fits: isUnderWay, does: "cancel" },
] as const;

/** Each upload's progress, and what can be done about it. With no uploads it shows nothing. */
export function Uploads() {
  const queue = useUploadQueue();
  const uploads = useSyncExternalStore(queue.subscribe, queue.list);
  if (uploads.length === 0) return null;

  const inState = (wanted: string) => uploads.filter(({ state }) => state === wanted);
  const shown = uploads.length <= maxRows ? uploads : Object.keys(states).flatMap(inState).slice(0, maxRows);
  const atRest = uploads.filter((upload) => !isUnderWay(upload));
  const actions = (
    <>
      {steps.map(({ label, fits, does }) => {
        const chosen = uploads.filter(fits);
        return (
          chosen.length > 1 && (
            <Step key={label} label={`${label} all ${formatCount(chosen.length)}`} onClick={() => queue[does](chosen)} />
          )
        );
      })}
      {atRest.length === uploads.length && <Step label="Clear list" onClick={() => queue.dismiss(atRest)} />}
    </>
  );
  const summary = (
    <span role="status">
      {formatCount(inState("done").length)} of {plural(uploads.length, "file")} uploaded.
      {atRest.length < uploads.length && " You can use the rest of the console meanwhile, but keep this tab open."}
    </span>
  );
  return (
    <Section title="Uploads" about={summary} actions={actions}>
      <Stack component="ul" gap="sm" m={0} p={0}>
        {shown.map((upload) => (
          <Row key={upload.id} upload={upload} queue={queue} />
        ))}
      </Stack>
      {shown.length < uploads.length && (
        <Text size="sm" c="dimmed">
          And {formatCount(uploads.length - shown.length)} more.
        </Text>
      )}
    </Section>
  );
}

function Row({ upload, queue }: { upload: Upload; queue: UploadQueue }) {
  const { place, content, state, sentBytes, problem } = upload;
  return (
    <Stack component="li" gap={4}>
      <Group gap="xs">
        <Text size="sm" flex="1 1 200px" className={classes.name}>
          {place.path}
        </Text>
        <Text size="xs" c="dimmed" className="unbroken">
          {place.space === Space.SHARED && "Shared · "}
          {state === "sending" && `${formatBytes(sentBytes)} of `}
          {formatBytes(content.size)}
        </Text>
        <Status tone={states[state].tone}>{states[state].label}</Status>
        {steps
          .filter(({ fits }) => fits(upload))
          .map(({ label, does }) => (
            <Step key={label} label={label} of={place.path} onClick={() => queue[does]([upload])} />
          ))}
      </Group>
      {state === "sending" && (
        <Progress size="sm" aria-label={`Upload of ${place.path}`} value={Math.floor((100 * sentBytes) / (content.size || 1))} />
      )}
      {state === "taken" && (
        <Text size="xs" c="var(--warn-text)" role="alert">
          A file has this name. If you replace it, its content will be lost for good.
        </Text>
      )}
      {state === "failed" && (
        <Text size="xs" c="var(--bad-text)" role="alert" className={classes.name}>
          {problem}
        </Text>
      )}
    </Stack>
  );
}

function Step({ label, of, onClick }: { label: string; of?: string; onClick: () => void }) {
  return (
    <Button size="compact-sm" variant="default" aria-label={of && `${label} ${of}`} onClick={onClick}>
      {label}
    </Button>
  );
}
