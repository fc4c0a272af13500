import { Page } from "@/ui/Page";

export default function Orgs() {
  return <Page title="Orgs" />;
}
