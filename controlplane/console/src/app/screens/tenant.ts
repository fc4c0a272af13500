import {
  Building2,
  Cpu,
  Folder,
  FolderKanban,
  Gauge,
  KeyRound,
  ScrollText,
  Server,
  Shield,
  UsersRound,
  Wallet,
  Webhook,
} from "lucide-react";
import { lazy } from "react";
import type { Screen } from "../screen";

/** Under /orgs/SLUG. */
export const tenantScreens: Screen[] = [
  {
    path: "allocations",
    page: lazy(() => import("@/compute/Allocations")),
    needs: "allocation.read",
    link: { group: "Compute", label: "Allocations", icon: Server },
  },
  { path: "allocations/:id", page: lazy(() => import("@/compute/Allocation")), needs: "allocation.read" },
  {
    path: "catalog",
    page: lazy(() => import("@/compute/Catalog")),
    needs: "sku.read",
    link: { group: "Compute", label: "Catalog", icon: Cpu },
  },
  { path: "launch", page: lazy(() => import("@/compute/Launch")), needs: "allocation.create" },
  {
    path: "files/*",
    page: lazy(() => import("@/files/Files")),
    needs: "storage.read",
    link: { group: "Compute", label: "Files", icon: Folder },
  },
  {
    path: "billing/*",
    page: lazy(() => import("@/billing/Billing")),
    needs: "balance.read",
    link: { group: "Money", label: "Billing", icon: Wallet },
  },
  {
    path: "usage",
    page: lazy(() => import("@/usage/Usage")),
    needs: "usage.read",
    link: { group: "Money", label: "Usage", icon: Gauge },
  },
  {
    path: "members/*",
    page: lazy(() => import("@/team/People")),
    needs: "member.read",
    link: { group: "Org", label: "Members", icon: UsersRound },
  },
  {
    path: "roles",
    page: lazy(() => import("@/team/Roles")),
    needs: "role.read",
    link: { group: "Org", label: "Roles", icon: Shield },
  },
  {
    path: "projects",
    page: lazy(() => import("@/team/Projects")),
    needs: "project.read",
    link: { group: "Org", label: "Projects", icon: FolderKanban },
  },
  {
    path: "keys",
    page: lazy(() => import("@/team/Keys")),
    needs: "service_account.read",
    link: { group: "Org", label: "API keys", icon: KeyRound },
  },
  {
    path: "webhooks",
    page: lazy(() => import("@/webhooks/Webhooks")),
    needs: "webhook.read",
    link: { group: "Org", label: "Webhooks", icon: Webhook },
  },
  { path: "webhooks/:id", page: lazy(() => import("@/webhooks/Webhook")), needs: "webhook.read" },
  {
    path: "audit",
    page: lazy(() => import("@/audit/OrgAudit")),
    needs: "audit.read",
    link: { group: "Org", label: "Audit", icon: ScrollText },
  },
  {
    path: "profile",
    page: lazy(() => import("@/team/OrgProfile")),
    needs: "org.read",
    link: { group: "Org", label: "Profile", icon: Building2 },
  },
  { path: "notifications", page: lazy(() => import("@/notices/Notifications")), needs: "notification.read" },
];
