import { Page } from "@/ui/Page";
import { AuditLog } from "./AuditLog";

export default function OrgAudit() {
  return (
    <Page title="Audit" about="Every change in this org, and every privileged call that was denied. Rent is in the ledger.">
      <AuditLog />
    </Page>
  );
}
