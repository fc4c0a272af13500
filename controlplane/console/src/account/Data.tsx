import { Page } from "@/ui/Page";

export default function Data() {
  return <Page title="Data" />;
}
