import { Page } from "@/ui/Page";

export default function Billing() {
  return <Page title="Billing" />;
}
