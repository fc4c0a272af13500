import { FolderKanban } from "lucide-react";
import { usePages } from "@/api/usePages";
import type { Project } from "@/gen/allot/v1/project_pb";
import { ProjectService } from "@/gen/allot/v1/project_service_pb";
import { useCan, useOrg } from "@/session/session";
import { ConfirmButton } from "@/ui/Confirm";
import { DialogButton } from "@/ui/Dialog";
import { Empty } from "@/ui/Empty";
import { Page, Section } from "@/ui/Page";
import { PagedTable } from "@/ui/Table";
import { When } from "@/ui/values";
import { ProjectForm } from "./ProjectForm";

export default function Projects() {
  const org = useOrg();
  const can = useCan();
  const pages = usePages(ProjectService.method.listProjects, { orgId: org.id });
  return (
    <Page
      title="Projects"
      about="A project groups allocations, and their rent in the ledger."
      actions={
        can("project.create") && <DialogButton label="Create project">{(close) => <ProjectForm close={close} />}</DialogButton>
      }
    >
      <Section>
        <PagedTable
          label="Projects"
          pages={pages}
          rows={(reply) => reply.projects}
          rowKey={(project) => project.id}
          columns={[
            { title: "Name", cell: (project) => <strong>{project.name}</strong> },
            { title: "What it is for", cell: (project) => project.description },
            { title: "Created", cell: (project) => <When at={project.createdAt} dayOnly /> },
            can("project.write") && {
              title: "Actions",
              kind: "actions",
              cell: (project) => <ProjectActions project={project} />,
            },
          ]}
          empty={
            <Empty icon={FolderKanban} title="No projects yet">
              Create one, and choose it when you launch, to see what each line of work costs.
            </Empty>
          }
        />
      </Section>
    </Page>
  );
}

function ProjectActions({ project }: { project: Project }) {
  return (
    <>
      <DialogButton inRow label="Edit" title={`Edit project ${project.name}`}>
        {(close) => <ProjectForm project={project} close={close} />}
      </DialogButton>
      <ConfirmButton
        inRow
        label="Delete"
        title={`Delete project ${project.name}`}
        method={ProjectService.method.deleteProject}
        request={() => ({ id: project.id })}
        done="The project is deleted."
      >
        Its name and description are lost: the ledger keeps its rent, under its ID alone. Its live allocations must be released
        first.
      </ConfirmButton>
    </>
  );
}
