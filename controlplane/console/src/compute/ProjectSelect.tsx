import { useQuery } from "@connectrpc/connect-query";
import { NativeSelect, type NativeSelectProps } from "@mantine/core";
import { refusalOf } from "@/api/refusal";
import { ProjectService } from "@/gen/allot/v1/project_service_pb";
import { useCan } from "@/session/session";

/** Chooses one of an org's projects by ID, or `none`. It shows nothing in an org that has no project. */
export function ProjectSelect({ orgId, none, ...select }: NativeSelectProps & { orgId: string; none: string }) {
  const can = useCan();
  const query = useQuery(ProjectService.method.listProjects, { orgId, pageSize: 1000 }, { enabled: can("project.read") });
  const projects = query.data?.projects.map(({ id, name }) => ({ value: id, label: name })) ?? [];
  if (projects.length === 0 && !query.error) return null;
  return (
    <NativeSelect
      {...select}
      data={[{ value: "", label: none }, ...projects]}
      error={query.error ? refusalOf(query.error).message : select.error}
    />
  );
}
