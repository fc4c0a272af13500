import { Code } from "@mantine/core";
import { Send } from "lucide-react";
import { useState } from "react";
import { usePages } from "@/api/usePages";
import { DeliveryState, DeliveryStateSchema, type Webhook } from "@/gen/allot/v1/webhook_pb";
import { WebhookService } from "@/gen/allot/v1/webhook_service_pb";
import { useCan } from "@/session/session";
import { ConfirmButton } from "@/ui/Confirm";
import { DialogButton } from "@/ui/Dialog";
import { Empty } from "@/ui/Empty";
import { EnumFilter } from "@/ui/EnumFilter";
import { Section } from "@/ui/Page";
import { PagedTable } from "@/ui/Table";
import { When } from "@/ui/values";
import { Delivery } from "./Delivery";
import { Answer, DeliveryStatus } from "./statuses";

const live = { refetchInterval: 3_000 };

export function Deliveries({ webhook }: { webhook: Webhook }) {
  const can = useCan();
  const [state, setState] = useState(DeliveryState.UNSPECIFIED);
  const pages = usePages(WebhookService.method.listWebhookDeliveries, { webhookId: webhook.id, state }, live);
  const hasDead = pages.query.data?.webhookDeliveries.some((delivery) => delivery.state === DeliveryState.DEAD);
  const actions = (
    <>
      <EnumFilter label="State" all="All states" schema={DeliveryStateSchema} value={state} onChange={setState} />
      {hasDead && can("webhook.write") && (
        <ConfirmButton
          harmless
          label="Redeliver all dead"
          method={WebhookService.method.redeliverWebhook}
          request={() => ({ webhookId: webhook.id })}
          done="The dead deliveries are pending again."
        >
          Every dead delivery of this webhook gets a fresh set of attempts, with the same event ID as before.
        </ConfirmButton>
      )}
    </>
  );
  return (
    <Section
      title="Deliveries"
      about="One that fails is tried again, and is dead once its attempts are used up."
      actions={actions}
    >
      <PagedTable
        label="Deliveries, newest first"
        pages={pages}
        rows={(reply) => reply.webhookDeliveries}
        rowKey={(delivery) => delivery.id}
        columns={[
          { title: "Time", cell: (delivery) => <When at={delivery.createdAt} /> },
          { title: "Event", cell: (delivery) => <Code>{delivery.eventType}</Code> },
          { title: "State", cell: (delivery) => <DeliveryStatus state={delivery.state} /> },
          { title: "Last answer", cell: (delivery) => <Answer attempt={delivery.attempts.at(-1)} /> },
          { title: "Attempts", kind: "number", cell: (delivery) => delivery.attempts.length },
          {
            title: "Actions",
            kind: "actions",
            cell: ({ id, eventType }) => (
              <DialogButton inRow label="Details" title={`Details of ${eventType}`} size="xl">
                {() => <Delivery id={id} />}
              </DialogButton>
            ),
          },
        ]}
        empty={
          <Empty
            icon={Send}
            title={state === DeliveryState.UNSPECIFIED ? "Nothing has been sent yet" : "No delivery is in this state"}
          >
            {state === DeliveryState.UNSPECIFIED && "Send a ping to try your receiver."}
          </Empty>
        }
      />
    </Section>
  );
}
