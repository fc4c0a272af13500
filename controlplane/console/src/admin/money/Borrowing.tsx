import { Page } from "@/ui/Page";

export default function Borrowing() {
  return <Page title="Borrowing" />;
}
