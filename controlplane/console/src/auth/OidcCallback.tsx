import { Page } from "@/ui/Page";

export default function OidcCallback() {
  return <Page title="OidcCallback" />;
}
