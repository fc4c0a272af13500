import { Page } from "@/ui/Page";

export default function Allocation() {
  return <Page title="Allocation" />;
}
