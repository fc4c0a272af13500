import { AllocationTable } from "@/compute/AllocationTable";
import { Page, Section } from "@/ui/Page";

export default function Allocations() {
  return (
    <Page title="Allocations" about="Every org's allocations, newest first.">
      <Section>
        <AllocationTable />
      </Section>
    </Page>
  );
}
