import { Page } from "@/ui/Page";

export default function Decisions() {
  return <Page title="Decisions" />;
}
