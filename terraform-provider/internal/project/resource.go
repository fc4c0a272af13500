// Package project is the resource allot_project, and its data sources.
package project

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/resource"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/lifecycle"
	"github.com/allot-cloud/allot/terraform-provider/internal/org"
)

// Resource returns allot_project.
func Resource() resource.Resource { return definition.Resource() }

var definition = lifecycle.Definition[model, *allotv1.Project]{
	Name:   "allot_project",
	Schema: resourceSchema,
	Model:  newModel,
	Create: create,
	Read:   read,
	Update: update,
	Delete: remove,
	Import: lifecycle.Import[*allotv1.Project]{IDPrefix: "proj_", Name: "ORG_ID_OR_SLUG/NAME", Find: find},
}

func create(ctx context.Context, api *client.Client, plan model) (*allotv1.Project, error) {
	resp, err := api.Projects.CreateProject(ctx, plan.createRequest())
	return resp.GetProject(), err
}

func read(ctx context.Context, api *client.Client, id string) (*allotv1.Project, error) {
	resp, err := api.Projects.GetProject(ctx, &allotv1.GetProjectRequest{Id: id})
	return resp.GetProject(), err
}

func update(ctx context.Context, api *client.Client, edit lifecycle.Edit[model]) (*allotv1.Project, error) {
	resp, err := api.Projects.UpdateProject(ctx, lifecycle.Changes(edit, model.updateRequest))
	return resp.GetProject(), err
}

func remove(ctx context.Context, api *client.Client, id string) error {
	_, err := api.Projects.DeleteProject(ctx, &allotv1.DeleteProjectRequest{Id: id})
	return err
}

func find(ctx context.Context, api *client.Client, ref string) ([]*allotv1.Project, error) {
	return org.FindIn(ctx, api, ref, func(orgID, name string) ([]*allotv1.Project, error) {
		resp, err := api.Projects.ListProjects(ctx, &allotv1.ListProjectsRequest{OrgId: orgID, Name: name})
		return resp.GetProjects(), err
	})
}
