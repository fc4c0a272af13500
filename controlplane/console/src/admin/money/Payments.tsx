import { CreditCard } from "lucide-react";
import { Navigate, Route, Routes } from "react-router";
import { PaymentTable } from "@/billing/PaymentTable";
import { RefundTable } from "@/billing/RefundTable";
import { useCan, useSession } from "@/session/session";
import { DialogButton } from "@/ui/Dialog";
import { Empty } from "@/ui/Empty";
import { Page, Section } from "@/ui/Page";
import { TabLinks } from "@/ui/TabLinks";
import { Adjustments } from "./Adjustments";
import { NewRefund } from "./NewRefund";
import { PaymentActions } from "./PaymentActions";
import { VerifyLedger } from "./VerifyLedger";

const base = "/admin/payments";

const noStripe = (
  <Section>
    <Empty icon={CreditCard} title="Stripe is not set up">
      To let orgs pay, start each replica with ALLOT_STRIPE_SECRET_KEY and ALLOT_STRIPE_WEBHOOK_SECRET. Until then, fund them with
      adjustments or allowances.
    </Empty>
  </Section>
);

export default function Payments() {
  const can = useCan();
  const { takesPayments } = useSession().caller;
  const refund = can("payment.refund") && (
    <DialogButton label="Refund a payment">{(close) => <NewRefund close={close} />}</DialogButton>
  );
  return (
    <Page title="Payments" about="The money that comes in and goes out, across all orgs.">
      <TabLinks
        label="Payments"
        tabs={[
          { to: base, label: "Sessions" },
          { to: `${base}/refunds`, label: "Refunds" },
          { to: `${base}/adjustments`, label: "Adjustments" },
          can("ledger.verify") && { to: `${base}/verify`, label: "Verify the ledger" },
        ]}
      />
      <Routes>
        <Route
          index
          element={takesPayments ? <PaymentTable rowActions={(payment) => <PaymentActions payment={payment} />} /> : noStripe}
        />
        <Route path="refunds" element={takesPayments ? <RefundTable actions={refund} /> : noStripe} />
        <Route path="adjustments" Component={Adjustments} />
        {can("ledger.verify") && <Route path="verify" Component={VerifyLedger} />}
        <Route path="*" element={<Navigate to={base} replace />} />
      </Routes>
    </Page>
  );
}
