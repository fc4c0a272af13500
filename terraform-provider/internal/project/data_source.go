package project

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/lookup"
)

// DataSource returns allot_project.
func DataSource() datasource.DataSource { return sources.One() }

// ListDataSource returns allot_projects.
func ListDataSource() datasource.DataSource { return sources.All() }

var sources = lookup.Sources[model, *allotv1.Project]{
	Of:       &definition,
	AboutOne: "One project, by `id` or by `org_id` and `name`.",
	AboutAll: "Projects, oldest first.",
	Name:     []string{"org_id", "name"},
	List:     list,
	Filters: map[string]schema.Attribute{
		"org_id": lookup.InOrg,
		"name":   lookup.Optional("Only those with this name.", argument.Line(100)),
	},
}

func list(ctx context.Context, api *client.Client, by lookup.Arguments) ([]*allotv1.Project, error) {
	req := &allotv1.ListProjectsRequest{OrgId: by.Text("org_id"), Name: by.Text("name")}
	return client.Collect(client.All(ctx, api.Projects.ListProjects, req, (*allotv1.ListProjectsResponse).GetProjects))
}
