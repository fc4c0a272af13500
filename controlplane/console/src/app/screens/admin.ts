import {
  Activity,
  Building2,
  Cpu,
  CreditCard,
  Gavel,
  HandCoins,
  HardDrive,
  Layers,
  Scale,
  ScrollText,
  Server,
  SlidersHorizontal,
  Sparkles,
  UsersRound,
} from "lucide-react";
import { lazy } from "react";
import type { Screen } from "../screen";

/** Under /admin. */
export const adminScreens: Screen[] = [
  {
    path: "overview",
    page: lazy(() => import("@/admin/ops/Overview")),
    needs: "ops.overview",
    link: { group: "Operations", label: "Overview", icon: Activity },
  },
  {
    path: "allocations",
    page: lazy(() => import("@/admin/fleet/Allocations")),
    needs: "allocation.read",
    link: { group: "Operations", label: "Allocations", icon: Server },
  },
  { path: "allocations/:id", page: lazy(() => import("@/compute/Allocation")), needs: "allocation.read" },
  {
    path: "nodes",
    page: lazy(() => import("@/admin/fleet/Nodes")),
    needs: "node.read",
    link: { group: "Operations", label: "Nodes", icon: HardDrive },
  },
  { path: "nodes/:id", page: lazy(() => import("@/admin/fleet/Node")), needs: "node.read" },
  {
    path: "audit",
    page: lazy(() => import("@/audit/PlatformAudit")),
    needs: "audit.read",
    link: { group: "Operations", label: "Audit", icon: ScrollText },
  },
  { path: "notifications", page: lazy(() => import("@/notices/Notifications")), needs: "notification.read" },
  {
    path: "orgs",
    page: lazy(() => import("@/admin/orgs/Orgs")),
    needs: "org.read",
    link: { group: "Tenants", label: "Orgs", icon: Building2 },
  },
  { path: "orgs/new", page: lazy(() => import("@/admin/orgs/NewOrg")), needs: "org.write" },
  { path: "orgs/:id/*", page: lazy(() => import("@/admin/orgs/Org")), needs: "org.read" },
  {
    path: "users",
    page: lazy(() => import("@/admin/users/Users")),
    needs: "user.read",
    link: { group: "Tenants", label: "Users", icon: UsersRound },
  },
  { path: "users/:id", page: lazy(() => import("@/admin/users/User")), needs: "user.read" },
  {
    path: "plans",
    page: lazy(() => import("@/admin/catalog/Plans")),
    needs: "plan.read",
    link: { group: "Catalog", label: "Plans", icon: Layers },
  },
  {
    path: "skus",
    page: lazy(() => import("@/admin/catalog/Skus")),
    needs: "sku.read",
    link: { group: "Catalog", label: "SKUs", icon: Cpu },
  },
  {
    path: "models",
    page: lazy(() => import("@/admin/catalog/Models")),
    needs: "ai_model.read",
    link: { group: "Catalog", label: "Models", icon: Sparkles },
  },
  {
    path: "payments/*",
    page: lazy(() => import("@/admin/money/Payments")),
    needs: "payment.read",
    link: { group: "Money", label: "Payments", icon: CreditCard },
  },
  {
    path: "borrowing",
    page: lazy(() => import("@/admin/money/Borrowing")),
    needs: "ledger.read",
    link: { group: "Money", label: "Borrow requests", icon: HandCoins },
  },
  {
    path: "keys/*",
    page: lazy(() => import("@/admin/policy/Keys")),
    needs: "policy.read",
    link: { group: "Policy", label: "Policy keys", icon: SlidersHorizontal },
  },
  {
    path: "rules",
    page: lazy(() => import("@/admin/policy/Rules")),
    needs: "policy.read",
    link: { group: "Policy", label: "Rules", icon: Scale },
  },
  { path: "rules/new", page: lazy(() => import("@/admin/policy/NewRule")), needs: "policy.write" },
  { path: "rules/:id", page: lazy(() => import("@/admin/policy/Rule")), needs: "policy.read" },
  {
    path: "decisions",
    page: lazy(() => import("@/admin/policy/Decisions")),
    needs: "decision.read",
    link: { group: "Policy", label: "Decisions", icon: Gavel },
  },
];
