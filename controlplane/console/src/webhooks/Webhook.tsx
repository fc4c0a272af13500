import { useQuery } from "@connectrpc/connect-query";
import { Code, Group } from "@mantine/core";
import { useParams } from "react-router";
import { NotFound } from "@/app/NotHere";
import { WebhookService } from "@/gen/allot/v1/webhook_service_pb";
import { orgPath, useCan, useOrg } from "@/session/session";
import { Copyable } from "@/ui/Copyable";
import { Facts } from "@/ui/Facts";
import { Loaded } from "@/ui/Loaded";
import { Notice } from "@/ui/Notice";
import { Page, Section } from "@/ui/Page";
import { When } from "@/ui/values";
import { Deliveries } from "./Deliveries";
import { WebhookStatus } from "./statuses";
import { WebhookActions } from "./WebhookActions";

export default function Webhook() {
  const { id = "" } = useParams();
  const org = useOrg();
  const can = useCan();
  const query = useQuery(WebhookService.method.getWebhook, { id });
  const webhook = query.data?.webhook;
  if (webhook && webhook.orgId !== org.id) return <NotFound />;
  return (
    <Page
      title={webhook?.name ?? "Webhook"}
      back={{ to: orgPath(org, "webhooks"), label: "Webhooks" }}
      status={webhook && <WebhookStatus webhook={webhook} />}
      actions={webhook && can("webhook.write") && <WebhookActions webhook={webhook} />}
    >
      <Loaded query={query}>
        {() =>
          webhook && (
            <>
              {!webhook.enabled && (
                <Notice tone="warn" title="This webhook is disabled.">
                  New events are not kept for it, and pending ones wait.
                  {webhook.disabledReason && ` Allot turned it off: ${webhook.disabledReason}`}
                </Notice>
              )}
              <Section title="Receiver">
                <Copyable label="URL">{webhook.url}</Copyable>
                <Facts
                  of={{
                    Events: <EventTypes types={webhook.eventTypes} />,
                    Created: <When at={webhook.createdAt} />,
                    "Secret rotated": <When at={webhook.secretRotatedAt} otherwise="Never" />,
                    "Old secret signs until": webhook.previousSecretExpiresAt && <When at={webhook.previousSecretExpiresAt} />,
                  }}
                />
              </Section>
              <Deliveries webhook={webhook} />
            </>
          )
        }
      </Loaded>
    </Page>
  );
}

function EventTypes({ types }: { types: string[] }) {
  if (types.length === 0) return "All";
  return (
    <Group gap={4}>
      {types.map((type) => (
        <Code key={type}>{type}</Code>
      ))}
    </Group>
  );
}
