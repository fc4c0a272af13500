import { Button } from "@mantine/core";
import { useNavigate } from "react-router";
import { useAction } from "@/api/useAction";
import type { Webhook } from "@/gen/allot/v1/webhook_pb";
import { WebhookService } from "@/gen/allot/v1/webhook_service_pb";
import { orgPath, useOrg } from "@/session/session";
import { ConfirmButton } from "@/ui/Confirm";
import { DialogButton } from "@/ui/Dialog";
import { RotateSecret } from "./RotateSecret";
import { WebhookForm } from "./WebhookForm";

export function WebhookActions({ webhook }: { webhook: Webhook }) {
  const { id, name, enabled } = webhook;
  const org = useOrg();
  const navigate = useNavigate();
  const ping = useAction(WebhookService.method.pingWebhook, { done: "A ping is on its way.", toastErrors: true });
  const enable = useAction(WebhookService.method.updateWebhook, { done: "The webhook is enabled.", toastErrors: true });
  return (
    <>
      {enabled ? (
        <Button loading={ping.isPending} onClick={() => ping.mutate({ id })}>
          Send ping
        </Button>
      ) : (
        <Button loading={enable.isPending} onClick={() => enable.mutate({ id, enabled: true, expected: webhook })}>
          Enable
        </Button>
      )}
      <DialogButton label="Edit" title={`Edit webhook ${name}`} size="lg" button={{ variant: "default" }}>
        {(close) => <WebhookForm webhook={webhook} close={close} />}
      </DialogButton>
      <DialogButton label="Rotate secret" button={{ variant: "default" }}>
        {(close) => <RotateSecret id={id} close={close} />}
      </DialogButton>
      {enabled && (
        <ConfirmButton
          label="Disable"
          title={`Disable webhook ${name}`}
          method={WebhookService.method.updateWebhook}
          request={() => ({ id, enabled: false, expected: webhook })}
          done="The webhook is disabled."
        >
          Events that happen while it is disabled are never sent to it. Pending deliveries wait until you enable it.
        </ConfirmButton>
      )}
      <ConfirmButton
        label="Delete"
        title={`Delete webhook ${name}`}
        method={WebhookService.method.deleteWebhook}
        request={() => ({ id })}
        done="The webhook is deleted."
        leaves
        onSuccess={() => void navigate(orgPath(org, "webhooks"))}
      >
        Its signing secret and its log of deliveries are lost, and those that are pending are never sent.
      </ConfirmButton>
    </>
  );
}
