import { AllocationTable } from "@/compute/AllocationTable";
import { useCan } from "@/session/session";
import { Section } from "@/ui/Page";
import { Details } from "./Details";
import { Funding } from "./Funding";
import { Metadata } from "./Metadata";

export default function OverviewTab() {
  const can = useCan();
  return (
    <>
      <Details />
      <Funding />
      {can("allocation.read") && (
        <Section title="Allocations">
          <AllocationTable />
        </Section>
      )}
      <Metadata />
    </>
  );
}
