import { useQuery } from "@connectrpc/connect-query";
import { Button, Stack, Text, Title } from "@mantine/core";
import { useAction } from "@/api/useAction";
import { formatCount } from "@/format/amount";
import { DeliveryState } from "@/gen/allot/v1/webhook_pb";
import { WebhookService } from "@/gen/allot/v1/webhook_service_pb";
import { useCan } from "@/session/session";
import { Facts } from "@/ui/Facts";
import { Json } from "@/ui/Json";
import { Loaded } from "@/ui/Loaded";
import { ErrorNotice } from "@/ui/Notice";
import { Table } from "@/ui/Table";
import { When } from "@/ui/values";
import { Answer, DeliveryStatus } from "./statuses";

/** One delivery: its attempts, and what is posted. */
export function Delivery({ id }: { id: string }) {
  const can = useCan();
  const query = useQuery(
    WebhookService.method.getWebhookDelivery,
    { id },
    { refetchInterval: ({ state }) => state.data?.webhookDelivery?.state === DeliveryState.PENDING && 2_000 },
  );
  const redeliver = useAction(WebhookService.method.redeliverWebhook, { done: "The delivery is pending again." });
  return (
    <Loaded query={query}>
      {({ webhookDelivery: delivery, body }) =>
        delivery && (
          <Stack>
            <Facts
              of={{
                State: <DeliveryStatus state={delivery.state} />,
                Happened: <When at={delivery.createdAt} />,
                "Next attempt": delivery.nextAttemptAt && <When at={delivery.nextAttemptAt} />,
                "Event ID": delivery.eventId,
              }}
            />
            <ErrorNotice error={redeliver.error} />
            {can("webhook.write") && (
              <Button
                variant="default"
                w="fit-content"
                loading={redeliver.isPending}
                onClick={() => redeliver.mutate({ webhookId: delivery.webhookId, deliveryId: id })}
              >
                Redeliver
              </Button>
            )}
            <Table
              label="Attempts, newest first"
              rows={delivery.attempts.map((attempt, index) => ({ attempt, index })).toReversed()}
              rowKey={({ index }) => String(index)}
              columns={[
                { title: "Attempt", cell: ({ attempt }) => <When at={attempt.startedAt} /> },
                { title: "Answer", cell: ({ attempt }) => <Answer attempt={attempt} /> },
                { title: "Error", cell: ({ attempt }) => attempt.error },
                { title: "Took", kind: "number", cell: ({ attempt }) => `${formatCount(attempt.durationMs)} ms` },
              ]}
              empty={<Text size="sm">It has not been tried yet.</Text>}
            />
            <Title order={3}>Request body</Title>
            <Json label="request body" value={body} />
          </Stack>
        )
      }
    </Loaded>
  );
}
