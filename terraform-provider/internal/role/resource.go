// Package role is the resource allot_role, and its data sources.
package role

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/resource"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/lifecycle"
	"github.com/allot-cloud/allot/terraform-provider/internal/org"
)

// Resource returns allot_role.
func Resource() resource.Resource { return definition.Resource() }

var definition = lifecycle.Definition[model, *allotv1.Role]{
	Name:     "allot_role",
	Schema:   resourceSchema,
	Model:    newModel,
	Create:   create,
	Read:     read,
	Update:   update,
	Delete:   remove,
	Import:   lifecycle.Import[*allotv1.Role]{IDPrefix: "role_", Name: "ORG_ID_OR_SLUG/NAME", Find: find},
	Validate: validate,
	Plan:     checkAgainstCatalog,
}

func create(ctx context.Context, api *client.Client, plan model) (*allotv1.Role, error) {
	resp, err := api.Roles.CreateRole(ctx, plan.createRequest())
	return resp.GetRole(), err
}

func read(ctx context.Context, api *client.Client, id string) (*allotv1.Role, error) {
	resp, err := api.Roles.GetRole(ctx, &allotv1.GetRoleRequest{Id: id})
	return resp.GetRole(), err
}

func update(ctx context.Context, api *client.Client, edit lifecycle.Edit[model]) (*allotv1.Role, error) {
	resp, err := api.Roles.UpdateRole(ctx, lifecycle.Changes(edit, model.updateRequest))
	return resp.GetRole(), err
}

func remove(ctx context.Context, api *client.Client, id string) error {
	_, err := api.Roles.DeleteRole(ctx, &allotv1.DeleteRoleRequest{Id: id})
	return err
}

func find(ctx context.Context, api *client.Client, ref string) ([]*allotv1.Role, error) {
	return org.FindIn(ctx, api, ref, func(orgID, name string) ([]*allotv1.Role, error) {
		resp, err := api.Roles.ListRoles(ctx, &allotv1.ListRolesRequest{OrgId: orgID, Name: name})
		return resp.GetRoles(), err
	})
}
