import { Tabs } from "@mantine/core";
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
  const records = Object.entries({
    events: ["Events", <Events />],
    failures: ["Failed allocations", <Failures />],
    decisions: ["Decisions", <DecisionLog orgId={id} />],
    webhooks: ["Webhooks", <OrgWebhooks />],
    keys: ["Policy keys", <KeyValues orgId={id} />],
  });
  return (
    <>
      <Checks />
      <Quotas />
      <Section>
        <Tabs defaultValue="events" keepMounted={false}>
          <Tabs.List aria-label="Records" mb="md">
            {records.map(([value, [label]]) => (
              <Tabs.Tab key={value} value={value}>
                {label}
              </Tabs.Tab>
            ))}
          </Tabs.List>
          {records.map(([value, [, panel]]) => (
            <Tabs.Panel key={value} value={value}>
              {panel}
            </Tabs.Panel>
          ))}
        </Tabs>
      </Section>
    </>
  );
}
