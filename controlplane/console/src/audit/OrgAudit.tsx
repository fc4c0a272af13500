import { Page } from "@/ui/Page";

export default function OrgAudit() {
  return <Page title="OrgAudit" />;
}
