import { PaymentTable } from "./PaymentTable";
import { RefundTable } from "./RefundTable";

export function OrgPayments() {
  return (
    <>
      <PaymentTable />
      <RefundTable />
    </>
  );
}
