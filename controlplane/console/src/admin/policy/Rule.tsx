import { Page } from "@/ui/Page";

export default function Rule() {
  return <Page title="Rule" />;
}
