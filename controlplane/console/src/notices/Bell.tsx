import { useQuery } from "@connectrpc/connect-query";
import { ActionIcon, Indicator } from "@mantine/core";
import { Bell as BellIcon } from "lucide-react";
import { use } from "react";
import { Link } from "react-router";
import { NotificationService } from "@/gen/allot/v1/notification_service_pb";
import { OrgContext } from "@/session/session";

/** Leads to the inbox of the org in view, or else to the operators', and counts what is unread there. */
export function Bell({ to }: { to: string }) {
  const orgId = use(OrgContext)?.id;
  const inbox = useQuery(NotificationService.method.listNotifications, { orgId, pageSize: 1 }, { refetchInterval: 30_000 });
  const unread = inbox.data?.unreadCount ?? 0;
  return (
    <Indicator label={unread > 99 ? "99+" : unread} disabled={unread === 0} color="red.9" size={16} offset={4} flex="none">
      <ActionIcon
        component={Link}
        to={to}
        display="flex"
        size="lg"
        radius="xl"
        variant="default"
        aria-label={unread > 0 ? `Notifications: ${unread} unread` : "Notifications"}
      >
        <BellIcon size={18} />
      </ActionIcon>
    </Indicator>
  );
}
