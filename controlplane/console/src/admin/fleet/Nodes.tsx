import { Page } from "@/ui/Page";

export default function Nodes() {
  return <Page title="Nodes" />;
}
