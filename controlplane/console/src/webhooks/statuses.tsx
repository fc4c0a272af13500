import { enumWords } from "@/format/words";
import { DeliveryState, DeliveryStateSchema, type Webhook, type WebhookAttempt } from "@/gen/allot/v1/webhook_pb";
import { Status } from "@/ui/Status";
import type { Tone } from "@/ui/tone";

export function WebhookStatus({ webhook }: { webhook: Webhook }) {
  if (webhook.enabled) return <Status tone="good">Enabled</Status>;
  return webhook.disabledReason ? <Status tone="bad">Disabled by Allot</Status> : <Status tone="plain">Disabled</Status>;
}

const tones: Partial<Record<DeliveryState, Tone>> = {
  [DeliveryState.PENDING]: "busy",
  [DeliveryState.DELIVERED]: "good",
  [DeliveryState.DEAD]: "bad",
};

export function DeliveryStatus({ state }: { state: DeliveryState }) {
  return <Status tone={tones[state] ?? "plain"}>{enumWords(DeliveryStateSchema, state)}</Status>;
}

export function Answer({ attempt }: { attempt?: WebhookAttempt }) {
  if (!attempt) return "—";
  return attempt.statusCode === 0 ? "No answer" : `HTTP ${attempt.statusCode}`;
}
