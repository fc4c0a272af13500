import { Page } from "@/ui/Page";

export default function Org() {
  return <Page title="Org" />;
}
