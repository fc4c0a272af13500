// Package plan is the resource allot_plan, and its data sources.
package plan

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/lifecycle"
)

// Resource returns allot_plan.
func Resource() resource.Resource { return definition.Resource() }

var definition = lifecycle.Definition[model, *allotv1.Plan]{
	Name:     "allot_plan",
	Schema:   resourceSchema,
	Model:    newModel,
	Create:   create,
	Read:     read,
	Update:   update,
	Delete:   remove,
	Import:   lifecycle.Import[*allotv1.Plan]{IDPrefix: "plan_", Name: "its code", Find: find},
	Validate: validate,
}

func create(ctx context.Context, api *client.Client, plan model) (*allotv1.Plan, error) {
	resp, err := api.Plans.CreatePlan(ctx, plan.createRequest())
	return resp.GetPlan(), err
}

func read(ctx context.Context, api *client.Client, id string) (*allotv1.Plan, error) {
	resp, err := api.Plans.GetPlan(ctx, &allotv1.GetPlanRequest{Id: id})
	return resp.GetPlan(), err
}

func update(ctx context.Context, api *client.Client, edit lifecycle.Edit[model]) (*allotv1.Plan, error) {
	resp, err := api.Plans.UpdatePlan(ctx, lifecycle.Changes(edit, model.updateRequest))
	return resp.GetPlan(), err
}

func remove(ctx context.Context, api *client.Client, id string) error {
	_, err := api.Plans.DeletePlan(ctx, &allotv1.DeletePlanRequest{Id: id})
	return err
}

func find(ctx context.Context, api *client.Client, code string) ([]*allotv1.Plan, error) {
	resp, err := api.Plans.ListPlans(ctx, &allotv1.ListPlansRequest{Code: code})
	return resp.GetPlans(), err
}

func validate(config model) diag.Diagnostics {
	diags := validateQuotas(config.Quotas)
	for _, module := range config.Modules.Elements() {
		diags.Append(argument.Handle.CheckElement(path.Root("modules"), module))
	}
	return diags
}
