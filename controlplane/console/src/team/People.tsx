import { Navigate, Route, Routes } from "react-router";
import { orgPath, useCan, useOrg } from "@/session/session";
import { Page } from "@/ui/Page";
import { TabLinks } from "@/ui/TabLinks";
import { Invitations } from "./Invitations";
import { JoinRequests } from "./JoinRequests";
import { Members } from "./Members";
import { Passcodes } from "./Passcodes";

export default function People() {
  const base = orgPath(useOrg(), "members");
  const can = useCan();
  const waysIn = [
    { path: "invitations", label: "Invitations", tab: Invitations, shown: can("member.manage") },
    { path: "requests", label: "Requests to join", tab: JoinRequests, shown: can("member.manage") },
    { path: "passcodes", label: "Passcodes", tab: Passcodes, shown: can("member.manage") || can("member.invite") },
  ].filter(({ shown }) => shown);
  const tabs = [{ to: base, label: "People" }, ...waysIn.map(({ path, label }) => ({ to: `${base}/${path}`, label }))];
  return (
    <Page title="Members" about="Who is in this org, and the ways in.">
      {tabs.length > 1 && <TabLinks label="Members" tabs={tabs} />}
      <Routes>
        <Route index Component={Members} />
        {waysIn.map(({ path, tab }) => (
          <Route key={path} path={path} Component={tab} />
        ))}
        <Route path="*" element={<Navigate to={base} replace />} />
      </Routes>
    </Page>
  );
}
