import { lazy, Suspense } from "react";
import { Navigate, Route, Routes } from "react-router";
import { orgPath, useCan, useOrg, useSession } from "@/session/session";
import { DialogButton } from "@/ui/Dialog";
import { Loading } from "@/ui/Loaded";
import { Page } from "@/ui/Page";
import { TabLinks } from "@/ui/TabLinks";
import { BalanceStatus } from "./BalanceStatus";
import { CheckoutReturn } from "./CheckoutReturn";
import { Overview } from "./Overview";
import { TopUpForm } from "./TopUpForm";

// Billing is a newcomer's first page, so its other tabs load when they are opened.
const Borrowing = lazy(async () => ({ default: (await import("./Borrowing")).Borrowing }));
const Ledger = lazy(async () => ({ default: (await import("./Ledger")).Ledger }));
const OrgPayments = lazy(async () => ({ default: (await import("./OrgPayments")).OrgPayments }));
const PlanTab = lazy(async () => ({ default: (await import("./PlanTab")).PlanTab }));
const Statements = lazy(async () => ({ default: (await import("./Statements")).Statements }));

export default function Billing() {
  const org = useOrg();
  const can = useCan();
  const { takesPayments } = useSession().caller;
  const tabs = [
    { path: "", label: "Overview", page: Overview, shown: true },
    { path: "ledger", label: "Ledger", page: Ledger, shown: can("ledger.read") },
    { path: "statements", label: "Statements", page: Statements, shown: can("ledger.read") },
    { path: "payments", label: "Payments", page: OrgPayments, shown: takesPayments && can("payment.read") },
    { path: "plan", label: "Plan", page: PlanTab, shown: true },
    { path: "borrowing", label: "Borrowing", page: Borrowing, shown: org.allowance !== undefined },
  ].filter(({ shown }) => shown);
  const base = orgPath(org, "billing");

  return (
    <Page
      title="Billing"
      status={<BalanceStatus />}
      actions={
        takesPayments &&
        can("payment.create") && <DialogButton label="Top up">{(close) => <TopUpForm onCancel={close} />}</DialogButton>
      }
    >
      <TabLinks label="Billing" tabs={tabs.map(({ path, label }) => ({ to: path ? `${base}/${path}` : base, label }))} />
      {can("payment.read") && <CheckoutReturn />}
      <Suspense fallback={<Loading />}>
        <Routes>
          {tabs.map(({ path, page }) => (
            <Route key={path} path={path} Component={page} />
          ))}
          <Route path="*" element={<Navigate to={base} replace />} />
        </Routes>
      </Suspense>
    </Page>
  );
}
