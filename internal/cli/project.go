package cli

import (
	"github.com/spf13/cobra"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	api "github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

func projectCommand() *cobra.Command {
	which := inputs{arg("PROJECT", "id").as(projectID), orgScope}
	description := flag("description", "a line of `TEXT` on what it is for")
	return group("project", "Manage projects, which group allocations and their rent",
		command("create", "Create a project", call(api.ProjectServiceClient.CreateProject), projectTable.one, arg("NAME", "name"), description, inOrg),
		command("get", "Show a project", call(api.ProjectServiceClient.GetProject), projectTable.one, which),
		command("list", "List projects", callPages(api.ProjectServiceClient.ListProjects), projectTable.list, orgFilter),
		command("update", "Change a project", call(api.ProjectServiceClient.UpdateProject), projectTable.one,
			which, flag("name", "a new `NAME`"), description),
		command("delete", "Delete a project that has no live allocation", call(api.ProjectServiceClient.DeleteProject),
			says("The project is deleted."), which),
	)
}

var projectID = idInAnyOrg(noun{"project", "proj", "allot project list"}, func(s *session, org, name string) ([]*allotv1.Project, error) {
	return client.Collect(client.All(s.ctx, s.Projects.ListProjects,
		&allotv1.ListProjectsRequest{OrgId: org, Name: name}, (*allotv1.ListProjectsResponse).GetProjects))
})

var projectTable = table[*allotv1.Project]{
	col("ID", (*allotv1.Project).GetId),
	col("Org", (*allotv1.Project).GetOrgId),
	col("Name", (*allotv1.Project).GetName),
	col("Description", (*allotv1.Project).GetDescription),
	detail("Created", func(p *allotv1.Project) string { return instant(p.GetCreatedAt()) }),
}
