import { Page } from "@/ui/Page";

export default function Webhook() {
  return <Page title="Webhook" />;
}
