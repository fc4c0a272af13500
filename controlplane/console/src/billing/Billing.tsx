import { Navigate, Route, Routes } from "react-router";
import { orgPath, useCan, useOrg, useSession } from "@/session/session";
import { DialogButton } from "@/ui/Dialog";
import { Page } from "@/ui/Page";
import { TabLinks } from "@/ui/TabLinks";
import { BalanceStatus } from "./BalanceStatus";
import { Borrowing } from "./Borrowing";
import { CheckoutReturn } from "./CheckoutReturn";
import { Ledger } from "./Ledger";
import { Overview } from "./Overview";
import { OrgPayments } from "./OrgPayments";
import { PlanTab } from "./PlanTab";
import { Statements } from "./Statements";
import { TopUpForm } from "./TopUpForm";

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
      <Routes>
        {tabs.map(({ path, page }) => (
          <Route key={path} path={path} Component={page} />
        ))}
        <Route path="*" element={<Navigate to={base} replace />} />
      </Routes>
    </Page>
  );
}
