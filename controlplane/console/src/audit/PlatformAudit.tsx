import { Page } from "@/ui/Page";
import { AuditLog } from "./AuditLog";

export default function PlatformAudit() {
  return (
    <Page title="Audit" about="Every change on the platform and in its orgs, and every privileged call that was denied.">
      <AuditLog />
    </Page>
  );
}
