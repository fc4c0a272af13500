import { Page } from "@/ui/Page";

export default function Files() {
  return <Page title="Files" />;
}
