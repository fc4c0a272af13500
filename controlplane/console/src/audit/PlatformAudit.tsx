import { Page } from "@/ui/Page";

export default function PlatformAudit() {
  return <Page title="PlatformAudit" />;
}
