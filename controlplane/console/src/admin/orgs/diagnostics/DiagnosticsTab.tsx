import { Panels } from "@/admin/Panels";
import { DecisionLog } from "@/admin/policy/DecisionLog";
import { KeyValues } from "@/admin/policy/KeyValues";
import { useOrg } from "@/session/session";
import { Section } from "@/ui/Page";
import { Quotas } from "@/usage/Quotas";
import { Checks } from "./Checks";
import { Events } from "./Events";
import { Failures } from "./Failures";
import { OrgWebhooks } from "./OrgWebhooks";

/** What an operator needs when an org says that something doesn't work. */
export default function DiagnosticsTab() {
  const { id } = useOrg();
  return (
    <>
      <Checks />
      <Quotas />
      <Section>
        <Panels
          label="Records"
          of={{
            Events: <Events />,
            "Failed allocations": <Failures />,
            Decisions: <DecisionLog orgId={id} />,
            Webhooks: <OrgWebhooks />,
            "Policy keys": <KeyValues orgId={id} />,
          }}
        />
      </Section>
    </>
  );
}
