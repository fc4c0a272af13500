import { Page } from "@/ui/Page";

export default function Link() {
  return <Page title="Link" />;
}
