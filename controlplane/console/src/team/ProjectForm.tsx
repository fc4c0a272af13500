import { TextInput } from "@mantine/core";
import { useForm } from "@mantine/form";
import { useState } from "react";
import { useAction } from "@/api/useAction";
import type { Project } from "@/gen/allot/v1/project_pb";
import { ProjectService } from "@/gen/allot/v1/project_service_pb";
import { useOrg } from "@/session/session";
import { Form } from "@/ui/Form";

/** Edits a project, or creates one if none is given. */
export function ProjectForm({ project, close }: { project?: Project; close: () => void }) {
  const org = useOrg();
  const [expected] = useState(project);
  const form = useForm({ initialValues: { name: project?.name ?? "", description: project?.description ?? "" } });
  const create = useAction(ProjectService.method.createProject, { form, done: "The project is created.", onSuccess: close });
  const update = useAction(ProjectService.method.updateProject, { form, done: "The project is saved.", onSuccess: close });
  const save = form.onSubmit((values) =>
    project ? update.mutate({ id: project.id, ...values, expected }) : create.mutate({ orgId: org.id, ...values }),
  );
  return (
    <Form
      action={project ? update : create}
      submit={project ? "Save project" : "Create project"}
      onCancel={close}
      onSubmit={save}
    >
      <TextInput label="Name" required data-autofocus {...form.getInputProps("name")} />
      <TextInput label="What it is for" {...form.getInputProps("description")} />
    </Form>
  );
}
