import { Page, Section } from "@/ui/Page";
import { DecisionLog } from "./DecisionLog";

export default function Decisions() {
  return (
    <Page title="Decisions" about="What the built-in checks and your rules made of each request, and why.">
      <Section>
        <DecisionLog />
      </Section>
    </Page>
  );
}
