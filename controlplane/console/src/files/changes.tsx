import { Checkbox, TextInput } from "@mantine/core";
import { useForm } from "@mantine/form";
import { useAction } from "@/api/useAction";
import { refusalOf } from "@/api/refusal";
import { formatBytes } from "@/format/amount";
import { Space, type File } from "@/gen/allot/v1/storage_pb";
import { StorageService } from "@/gen/allot/v1/storage_service_pb";
import { ConfirmButton } from "@/ui/Confirm";
import { DialogButton } from "@/ui/Dialog";
import { Form } from "@/ui/Form";
import { inside, nameOf, type Place } from "./place";

const placeOf = ({ orgId, space, path }: File): Place => ({ orgId, space, path });

export function NewFolder({ parent }: { parent: Place }) {
  return (
    <DialogButton label="New folder" button={{ variant: "default" }}>
      {(close) => <FolderForm parent={parent} close={close} />}
    </DialogButton>
  );
}

function FolderForm({ parent, close }: { parent: Place; close: () => void }) {
  const form = useForm({ initialValues: { name: "" }, validate: { name: (name) => (name.trim() ? null : "Give it a name.") } });
  const create = useAction(StorageService.method.createFolder, { done: "The folder is made.", onSuccess: close });
  return (
    <Form
      action={create}
      submit="Create folder"
      onCancel={close}
      onSubmit={form.onSubmit(({ name }) => create.mutate(inside(parent, name.trim())))}
    >
      <TextInput label="Name" required autoComplete="off" data-autofocus {...form.getInputProps("name")} />
    </Form>
  );
}

export function RenameFile({ file }: { file: File }) {
  return (
    <DialogButton inRow label="Rename" title={`Rename ${nameOf(file.path)}`}>
      {(close) => <RenameForm file={file} close={close} />}
    </DialogButton>
  );
}

function RenameForm({ file, close }: { file: File; close: () => void }) {
  const form = useForm({ initialValues: { newPath: file.path, replace: false } });
  const rename = useAction(StorageService.method.renameFile, { done: "It is renamed.", onSuccess: close });
  const { newPath } = form.values;
  const taken = !file.folder && rename.variables?.newPath === newPath && refusalOf(rename.error).reason === "NAME_TAKEN";
  const replace = taken && form.values.replace;
  return (
    <Form
      action={rename}
      submit="Rename"
      danger={replace}
      disabled={newPath === file.path}
      onCancel={close}
      onSubmit={() => rename.mutate({ ...placeOf(file), newPath, replace })}
    >
      <TextInput
        label="New path"
        description="Change the folders in it to move it. Those that are missing are made."
        required
        autoComplete="off"
        data-autofocus
        value={newPath}
        onChange={(event) => form.setValues({ newPath: event.target.value, replace: false })}
      />
      {taken && (
        <Checkbox
          label="Replace the file that is there"
          description="Its content will be lost for good."
          {...form.getInputProps("replace", { type: "checkbox" })}
        />
      )}
    </Form>
  );
}

export function DeleteFile({ file }: { file: File }) {
  const name = nameOf(file.path);
  return (
    <ConfirmButton
      inRow
      label="Delete"
      title={`Delete ${name}`}
      method={StorageService.method.deleteFile}
      request={() => ({ ...placeOf(file), recursive: file.folder })}
      done={`${name} is deleted.`}
    >
      {file.folder ? "This folder, and every file and folder in it," : `This file of ${formatBytes(file.sizeBytes)}`} will be lost
      for good{file.space === Space.SHARED && ", to everyone in the org"}.
    </ConfirmButton>
  );
}
