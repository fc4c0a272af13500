import { useMatch } from "react-router";
import { Page, Section } from "@/ui/Page";
import { TabLinks } from "@/ui/TabLinks";
import { KeyValues } from "./KeyValues";
import { Settings } from "./Settings";

const inForce = { to: "/admin/keys", label: "Values in force" };
const settings = { to: "/admin/keys/settings", label: "Settings" };

export default function Keys() {
  const showsSettings = useMatch(settings.to);
  return (
    <Page title="Policy keys" about="A key resolves global → plan → org → user, and the narrowest scope that sets it wins.">
      <TabLinks label="Policy keys" tabs={[inForce, settings]} />
      <Section>{showsSettings ? <Settings /> : <KeyValues />}</Section>
    </Page>
  );
}
