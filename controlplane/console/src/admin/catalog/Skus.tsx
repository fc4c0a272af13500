import { Page } from "@/ui/Page";

export default function Skus() {
  return <Page title="Skus" />;
}
