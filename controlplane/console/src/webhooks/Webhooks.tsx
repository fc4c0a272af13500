import { Anchor } from "@mantine/core";
import { Webhook as WebhookIcon } from "lucide-react";
import { Link } from "react-router";
import { usePages } from "@/api/usePages";
import { WebhookService } from "@/gen/allot/v1/webhook_service_pb";
import { orgPath, useCan, useOrg } from "@/session/session";
import { DialogButton } from "@/ui/Dialog";
import { Empty } from "@/ui/Empty";
import { Page, Section } from "@/ui/Page";
import { PagedTable } from "@/ui/Table";
import { When } from "@/ui/values";
import { WebhookStatus } from "./statuses";
import { WebhookForm } from "./WebhookForm";

/** A URL's path may hold a token, so a list shows only where it leads. */
const hostOf = (url: string) => (URL.canParse(url) ? new URL(url).host : "");

const summary = (types: string[]) =>
  types.length > 3 ? `${types.slice(0, 2).join(", ")} and ${types.length - 2} more` : types.join(", ") || "All";

export default function Webhooks() {
  const org = useOrg();
  const can = useCan();
  const pages = usePages(WebhookService.method.listWebhooks, { orgId: org.id });
  return (
    <Page
      title="Webhooks"
      about="Allot posts this org's events to these URLs, signed as Standard Webhooks."
      actions={
        can("webhook.write") && (
          <DialogButton label="Create webhook" size="lg">
            {(close) => <WebhookForm close={close} />}
          </DialogButton>
        )
      }
    >
      <Section>
        <PagedTable
          label="Webhooks"
          pages={pages}
          rows={(reply) => reply.webhooks}
          rowKey={(webhook) => webhook.id}
          columns={[
            {
              title: "Name",
              cell: ({ id, name }) => (
                <Anchor component={Link} to={orgPath(org, `webhooks/${id}`)} fw={600}>
                  {name}
                </Anchor>
              ),
            },
            { title: "Status", cell: (webhook) => <WebhookStatus webhook={webhook} /> },
            { title: "Host", cell: (webhook) => hostOf(webhook.url) },
            { title: "Events", cell: (webhook) => summary(webhook.eventTypes) },
            { title: "Created", cell: (webhook) => <When at={webhook.createdAt} dayOnly /> },
          ]}
          empty={
            <Empty icon={WebhookIcon} title="No webhooks yet">
              Create one to hear when an allocation is ready, the balance runs low or a payment fails.
            </Empty>
          }
        />
      </Section>
    </Page>
  );
}
