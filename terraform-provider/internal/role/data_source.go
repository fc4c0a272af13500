package role

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/lookup"
)

// DataSource returns allot_role.
func DataSource() datasource.DataSource { return sources.One() }

// ListDataSource returns allot_roles.
func ListDataSource() datasource.DataSource { return sources.All() }

var sources = lookup.Sources[model, *allotv1.Role]{
	Of:       &definition,
	AboutOne: "One of an org's own roles, by `id` or by `org_id` and `name`.",
	AboutAll: "An org's own roles, oldest first. The built-in ones are not among them.",
	Name:     []string{"org_id", "name"},
	List:     list,
	Filters: map[string]schema.Attribute{
		"org_id": lookup.Required("The org.", argument.IDOf("org")),
		"name":   lookup.Optional("Only the role with this name.", argument.Handle),
	},
}

func list(ctx context.Context, api *client.Client, by lookup.Arguments) ([]*allotv1.Role, error) {
	req := &allotv1.ListRolesRequest{OrgId: by.Text("org_id"), Name: by.Text("name")}
	return client.Collect(client.All(ctx, api.Roles.ListRoles, req, (*allotv1.ListRolesResponse).GetRoles))
}
