// Package moduleoverride is the resource allot_module_override, and its data sources.
package moduleoverride

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/resource"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/lifecycle"
	"github.com/allot-cloud/allot/terraform-provider/internal/org"
)

// Resource returns allot_module_override.
func Resource() resource.Resource { return definition.Resource() }

var definition = lifecycle.Definition[model, *allotv1.ModuleOverride]{
	Name:   "allot_module_override",
	Schema: resourceSchema,
	Model:  newModel,
	Create: create,
	Read:   read,
	Update: update,
	Delete: remove,
	Import: lifecycle.Import[*allotv1.ModuleOverride]{IDPrefix: "mod_", Name: "ORG_ID_OR_SLUG/MODULE", Find: find},
}

func create(ctx context.Context, api *client.Client, plan model) (*allotv1.ModuleOverride, error) {
	resp, err := api.Entitlements.CreateModuleOverride(ctx, plan.createRequest())
	return resp.GetModuleOverride(), err
}

func read(ctx context.Context, api *client.Client, id string) (*allotv1.ModuleOverride, error) {
	resp, err := api.Entitlements.GetModuleOverride(ctx, &allotv1.GetModuleOverrideRequest{Id: id})
	return resp.GetModuleOverride(), err
}

func update(ctx context.Context, api *client.Client, edit lifecycle.Edit[model]) (*allotv1.ModuleOverride, error) {
	resp, err := api.Entitlements.UpdateModuleOverride(ctx, lifecycle.Changes(edit, model.updateRequest))
	return resp.GetModuleOverride(), err
}

func remove(ctx context.Context, api *client.Client, id string) error {
	_, err := api.Entitlements.DeleteModuleOverride(ctx, &allotv1.DeleteModuleOverrideRequest{Id: id})
	return err
}

func find(ctx context.Context, api *client.Client, ref string) ([]*allotv1.ModuleOverride, error) {
	return org.FindIn(ctx, api, ref, func(orgID, module string) ([]*allotv1.ModuleOverride, error) {
		resp, err := api.Entitlements.ListModuleOverrides(ctx, &allotv1.ListModuleOverridesRequest{OrgId: orgID, Module: module})
		return resp.GetModuleOverrides(), err
	})
}
