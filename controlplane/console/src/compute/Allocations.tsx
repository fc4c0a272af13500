import { Page } from "@/ui/Page";

export default function Allocations() {
  return <Page title="Allocations" />;
}
