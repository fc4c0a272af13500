import { Anchor, Button, FileButton, Group, Text } from "@mantine/core";
import { FileIcon, FolderIcon, FolderOpen, Upload } from "lucide-react";
import { useRef } from "react";
import { Link, useSearchParams } from "react-router";
import { usePages } from "@/api/usePages";
import { formatBytes } from "@/format/amount";
import { Space, type File } from "@/gen/allot/v1/storage_pb";
import { StorageService } from "@/gen/allot/v1/storage_service_pb";
import { useOrg, useSession } from "@/session/session";
import { Empty } from "@/ui/Empty";
import { Section } from "@/ui/Page";
import { PagedTable } from "@/ui/Table";
import { When } from "@/ui/values";
import { DeleteFile, NewFolder, RenameFile } from "./changes";
import { pick, type Picked } from "./dropped";
import { DropZone } from "./DropZone";
import classes from "./Files.module.css";
import { contentUrl, nameOf, pathQuery, spaceName, trailOf, type Place } from "./place";
import { Trail } from "./Trail";
import { useUpload } from "./useUploads";

/** A caller's permissions don't tell their reach. Of the built-in roles that write, a member's stops at their own files. */
function useMayWrite({ orgId, space }: Place): boolean {
  return useSession()
    .caller.roles.filter((held) => [orgId, ""].includes(held.orgId) && held.permissions.includes("storage.write"))
    .some(({ role }) => space === Space.PERSONAL || role !== "member");
}

/** The folder that the address names. */
export function Folder({ space }: { space: Space }) {
  const [query] = useSearchParams();
  const folder = { orgId: useOrg().id, space, path: trailOf(query.get("path") ?? "").at(-1) ?? "" };
  const mayWrite = useMayWrite(folder);
  const upload = useUpload(folder);
  return (
    <Section>
      <Group gap="xs">
        <Trail folder={folder} />
        {mayWrite ? (
          <Group gap="xs">
            <NewFolder parent={folder} />
            <UploadButton onPick={upload} />
            <DropZone into={folder.path || spaceName(space).toLowerCase()} onDrop={upload} />
          </Group>
        ) : (
          <Text size="sm" c="dimmed">
            You can download these files, and not change them.
          </Text>
        )}
      </Group>
      {/* With the key, one folder's rows never stand under another's name. */}
      <Listing key={contentUrl(folder)} folder={folder} mayWrite={mayWrite} />
    </Section>
  );
}

function UploadButton({ onPick }: { onPick: (files: Picked[]) => void }) {
  const reset = useRef<() => void>(null);
  const onChange = (files: globalThis.File[]) => {
    if (files.length > 0) onPick(files.map(pick));
    // Or else choosing the same file again would be no change.
    reset.current?.();
  };
  return (
    <FileButton multiple resetRef={reset} onChange={onChange} inputProps={{ "aria-label": "Files to upload" }}>
      {(props) => (
        <Button leftSection={<Upload size={16} />} {...props}>
          Upload files
        </Button>
      )}
    </FileButton>
  );
}

function Listing({ folder, mayWrite }: { folder: Place; mayWrite: boolean }) {
  const pages = usePages(StorageService.method.listFiles, { ...folder, pageSize: 50 });
  return (
    <PagedTable
      label="Files"
      pages={pages}
      rows={(reply) => reply.files}
      rowKey={(file) => file.id}
      columns={[
        { title: "Name", cell: (file) => <Entry file={file} /> },
        { title: "Size", kind: "number", cell: (file) => !file.folder && formatBytes(file.sizeBytes) },
        { title: "Changed", cell: (file) => <When at={file.modifiedAt} /> },
        {
          title: "Actions",
          kind: "actions",
          cell: (file) => (
            <>
              {!file.folder && <Download file={file} />}
              {mayWrite && <RenameFile file={file} />}
              {mayWrite && <DeleteFile file={file} />}
            </>
          ),
        },
      ]}
      empty={
        <Empty icon={FolderOpen} title="This folder is empty">
          {mayWrite && "Drop files or whole folders on this page, or choose Upload files."}
        </Empty>
      }
    />
  );
}

function Entry({ file }: { file: File }) {
  return (
    <div className={classes.entry}>
      {file.folder ? <FolderIcon size={16} /> : <FileIcon size={16} />}
      {file.folder ? (
        <Anchor component={Link} to={{ search: pathQuery(file.path) }} className={classes.name}>
          {nameOf(file.path)}
        </Anchor>
      ) : (
        <span className={classes.name}>{nameOf(file.path)}</span>
      )}
    </div>
  );
}

/** A plain link, so the browser streams the file to disk. The cookie is enough, as an impersonation can't use storage. */
function Download({ file }: { file: File }) {
  return (
    <Button
      component="a"
      href={contentUrl(file)}
      download
      size="compact-sm"
      variant="default"
      aria-label={`Download ${nameOf(file.path)}`}
    >
      Download
    </Button>
  );
}
