import { Page, Section } from "@/ui/Page";
import { AllocationTable } from "./AllocationTable";
import { LaunchLink } from "./LaunchLink";

export default function Allocations() {
  return (
    <Page title="Allocations" about="The nodes that this org rents, and has rented." actions={<LaunchLink />}>
      <Section>
        <AllocationTable />
      </Section>
    </Page>
  );
}
