import { Page } from "@/ui/Page";

export default function OrgProfile() {
  return <Page title="OrgProfile" />;
}
