import { useQuery } from "@connectrpc/connect-query";
import { Anchor } from "@mantine/core";
import { Webhook as WebhookIcon } from "lucide-react";
import { Link } from "react-router";
import { Lines } from "@/admin/Lines";
import { usePages } from "@/api/usePages";
import { formatCount } from "@/format/amount";
import { DeliveryState, type Webhook } from "@/gen/allot/v1/webhook_pb";
import { WebhookService } from "@/gen/allot/v1/webhook_service_pb";
import { orgPath, useOrg } from "@/session/session";
import { Empty } from "@/ui/Empty";
import { Loaded } from "@/ui/Loaded";
import { Status } from "@/ui/Status";
import { PagedTable } from "@/ui/Table";
import { WebhookStatus } from "@/webhooks/statuses";

/** The org's webhooks, and which of them have lost events. */
export function OrgWebhooks() {
  const org = useOrg();
  const pages = usePages(WebhookService.method.listWebhooks, { orgId: org.id, pageSize: 10 });
  const link = ({ id, name }: Webhook) => (
    <Anchor component={Link} to={orgPath(org, `webhooks/${id}`)}>
      {name}
    </Anchor>
  );
  const state = (webhook: Webhook) => <Lines main={<WebhookStatus webhook={webhook} />}>{webhook.disabledReason}</Lines>;
  return (
    <PagedTable
      label="Webhooks"
      pages={pages}
      rows={(reply) => reply.webhooks}
      rowKey={(webhook) => webhook.id}
      columns={[
        { title: "Webhook", cell: link },
        { title: "State", cell: state },
        { title: "Dead deliveries", cell: (webhook) => <DeadCount webhookId={webhook.id} /> },
      ]}
      empty={<Empty icon={WebhookIcon} title="The org has no webhooks" />}
    />
  );
}

function DeadCount({ webhookId }: { webhookId: string }) {
  const query = useQuery(WebhookService.method.listWebhookDeliveries, { webhookId, state: DeliveryState.DEAD, pageSize: 20 });
  return (
    <Loaded query={query} rows={1}>
      {({ webhookDeliveries: { length }, nextPageToken }) =>
        length === 0 ? "None" : <Status tone="bad">{`${nextPageToken && "Over "}${formatCount(length)}`}</Status>
      }
    </Loaded>
  );
}
