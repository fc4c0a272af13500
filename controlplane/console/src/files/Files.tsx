import { Navigate, Route, Routes } from "react-router";
import { Space } from "@/gen/allot/v1/storage_pb";
import { orgPath, useOrg } from "@/session/session";
import { Page } from "@/ui/Page";
import { TabLinks } from "@/ui/TabLinks";
import { Folder } from "./Folder";
import { spaceName } from "./place";
import { StorageQuota } from "./StorageQuota";
import { Uploads } from "./Uploads";

export default function Files() {
  const base = orgPath(useOrg(), "files");
  return (
    <Page title="Files" about="No one else can open your files. Shared files are for the whole org." actions={<StorageQuota />}>
      <TabLinks
        label="Namespaces"
        tabs={[
          { to: base, label: spaceName(Space.PERSONAL) },
          { to: `${base}/shared`, label: spaceName(Space.SHARED) },
        ]}
      />
      <Uploads />
      <Routes>
        <Route index element={<Folder space={Space.PERSONAL} />} />
        <Route path="shared" element={<Folder space={Space.SHARED} />} />
        <Route path="*" element={<Navigate to={base} replace />} />
      </Routes>
    </Page>
  );
}
