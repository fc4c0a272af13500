import { Page } from "@/ui/Page";

export default function NewOrg() {
  return <Page title="NewOrg" />;
}
