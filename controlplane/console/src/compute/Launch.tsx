import { Page } from "@/ui/Page";

export default function Launch() {
  return <Page title="Launch" />;
}
