import { useQuery } from "@connectrpc/connect-query";
import { lazy, Suspense } from "react";
import { Navigate, Route, Routes, useParams } from "react-router";
import { refusalOf } from "@/api/refusal";
import { NotFound } from "@/app/NotHere";
import { OrgService } from "@/gen/allot/v1/org_service_pb";
import { OrgContext, useCan, useOrg } from "@/session/session";
import { OrgStatus } from "@/team/OrgStatus";
import { Loaded, Loading } from "@/ui/Loaded";
import { Page } from "@/ui/Page";
import { TabLinks } from "@/ui/TabLinks";
import { LifecycleActions, LifecycleNotices } from "./Lifecycle";
import { adminOrgPath } from "./path";

const back = { to: "/admin/orgs", label: "Orgs" };

const tabs = [
  { path: "", label: "Overview", needs: "org.read", Tab: lazy(() => import("./overview/OverviewTab")) },
  {
    path: "modules",
    label: "Modules and flags",
    needs: "entitlement.read",
    Tab: lazy(() => import("./entitlements/EntitlementsTab")),
  },
  { path: "users", label: "Users", needs: "member.read", Tab: lazy(() => import("./UsersTab")) },
  { path: "ai", label: "AI", needs: "usage.read", Tab: lazy(() => import("./ai/AiTab")) },
  {
    path: "billing",
    label: "Billing",
    needs: "balance.read",
    Tab: lazy(async () => ({ default: (await import("@/admin/money/OrgBilling")).OrgBilling })),
  },
  { path: "diagnostics", label: "Diagnostics", needs: "event.read", Tab: lazy(() => import("./diagnostics/DiagnosticsTab")) },
  {
    path: "audit",
    label: "Audit",
    needs: "audit.read",
    Tab: lazy(async () => ({ default: (await import("@/audit/AuditLog")).AuditLog })),
  },
];

export default function Org() {
  const { id } = useParams();
  const query = useQuery(OrgService.method.getOrg, { id });
  const org = query.data?.org;
  if (["NOT_FOUND", "INVALID_ARGUMENT"].includes(refusalOf(query.error).reason)) return <NotFound />;
  if (!org) {
    return (
      <Page title="Org" back={back}>
        <Loaded query={query}>{() => null}</Loaded>
      </Page>
    );
  }
  return (
    <OrgContext key={org.id} value={org}>
      <Tabs />
    </OrgContext>
  );
}

function Tabs() {
  const org = useOrg();
  const can = useCan();
  const open = tabs.filter(({ needs }) => can(needs));
  return (
    <Page
      title={org.displayName || org.slug}
      about={org.displayName && org.slug}
      status={<OrgStatus org={org} />}
      actions={<LifecycleActions />}
      back={back}
    >
      <LifecycleNotices />
      <TabLinks label="The org's tabs" tabs={open.map(({ path, label }) => ({ to: adminOrgPath(org, path), label }))} />
      <Suspense fallback={<Loading />}>
        <Routes>
          {open.map(({ path, Tab }) => (
            <Route key={path} path={path} Component={Tab} />
          ))}
          <Route path="*" element={<Navigate to={adminOrgPath(org)} replace />} />
        </Routes>
      </Suspense>
    </Page>
  );
}
