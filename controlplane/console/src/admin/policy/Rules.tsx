import { Page } from "@/ui/Page";

export default function Rules() {
  return <Page title="Rules" />;
}
