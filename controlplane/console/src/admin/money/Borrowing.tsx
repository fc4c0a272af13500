import { BorrowState } from "@/gen/allot/v1/borrow_request_pb";
import { Page } from "@/ui/Page";
import { BorrowDecisions } from "./BorrowDecisions";

export default function Borrowing() {
  return (
    <Page title="Borrow requests" about="Orgs ask for months of their allowance ahead. Later allowances repay what is approved.">
      <BorrowDecisions initially={BorrowState.PENDING} />
    </Page>
  );
}
