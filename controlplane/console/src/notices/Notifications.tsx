import { useQuery } from "@connectrpc/connect-query";
import { Button, Divider, Group, Stack, Switch, Text, Title } from "@mantine/core";
import { BellOff } from "lucide-react";
import { Fragment, use, useState } from "react";
import { useAction } from "@/api/useAction";
import { usePages } from "@/api/usePages";
import type { Notification } from "@/gen/allot/v1/notification_pb";
import { NotificationService } from "@/gen/allot/v1/notification_service_pb";
import { OrgContext } from "@/session/session";
import { Empty } from "@/ui/Empty";
import { Loaded } from "@/ui/Loaded";
import { Page, Section } from "@/ui/Page";
import { Status } from "@/ui/Status";
import { Pager } from "@/ui/Table";
import { When } from "@/ui/values";
import { Related } from "./Related";

/** The inbox of the org in view, or else the operators'. */
export default function Notifications() {
  const orgId = use(OrgContext)?.id;
  const [unread, setUnread] = useState(false);
  const pages = usePages(NotificationService.method.listNotifications, { orgId, unread }, { refetchInterval: 30_000 });
  const empty = (
    <Empty icon={BellOff} title={unread ? "You have read them all" : "No notifications yet"}>
      {orgId ? "Notices of the org's balance, quotas and allocations arrive here." : "Notices for operators arrive here."}
    </Empty>
  );
  return (
    <Page title="Notifications" about="What you mark read stays unread for others." actions={<MarkAllRead orgId={orgId} />}>
      <Section>
        <Switch label="Only unread" checked={unread} onChange={(event) => setUnread(event.target.checked)} />
        <Loaded query={pages.query}>
          {({ notifications }) =>
            notifications.length === 0
              ? empty
              : notifications.map((notification) => (
                  <Fragment key={notification.id}>
                    <Divider />
                    <Entry notification={notification} />
                  </Fragment>
                ))
          }
        </Loaded>
        <Pager pages={pages} />
      </Section>
    </Page>
  );
}

function MarkAllRead({ orgId }: { orgId?: string }) {
  const { data } = useQuery(NotificationService.method.listNotifications, { orgId, pageSize: 1 });
  const mark = useAction(NotificationService.method.markNotificationsRead, { toastErrors: true });
  return (
    <Button
      variant="default"
      disabled={!data?.unreadCount}
      loading={mark.isPending}
      onClick={() => mark.mutate({ orgId, upToId: data?.notifications[0]?.id })}
    >
      Mark all read
    </Button>
  );
}

function Entry({ notification }: { notification: Notification }) {
  const { subject, body, createdAt, read } = notification;
  return (
    <Stack component="article" aria-label={subject} gap={4} style={{ overflowWrap: "anywhere" }}>
      <Group gap="xs" justify="space-between">
        <Group gap="xs">
          <Title order={2} size="h3" fw={read ? 500 : 700}>
            {subject}
          </Title>
          {!read && <Status tone="busy">Unread</Status>}
        </Group>
        <Text size="xs" c="dimmed">
          <When at={createdAt} />
        </Text>
      </Group>
      <Text size="sm" c={read ? "dimmed" : undefined} maw={820} style={{ whiteSpace: "pre-line" }}>
        {body}
      </Text>
      <Related notification={notification} />
    </Stack>
  );
}
