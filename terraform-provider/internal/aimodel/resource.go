// Package aimodel is the resource allot_ai_model, and its data sources.
package aimodel

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/lifecycle"
	"github.com/allot-cloud/allot/terraform-provider/internal/upstream"
)

// Resource returns allot_ai_model.
func Resource() resource.Resource { return definition.Resource() }

var definition = lifecycle.Definition[model, *allotv1.AiModel]{
	Name:     "allot_ai_model",
	Schema:   resourceSchema,
	Model:    newModel,
	Create:   create,
	Read:     read,
	Update:   update,
	Delete:   remove,
	Import:   lifecycle.Import[*allotv1.AiModel]{IDPrefix: "model_", Name: "its name", Find: find},
	Validate: validate,
	Plan:     amend,
}

func create(ctx context.Context, api *client.Client, plan model) (*allotv1.AiModel, error) {
	resp, err := api.AiModels.CreateAiModel(ctx, plan.createRequest())
	return resp.GetAiModel(), err
}

func read(ctx context.Context, api *client.Client, id string) (*allotv1.AiModel, error) {
	resp, err := api.AiModels.GetAiModel(ctx, &allotv1.GetAiModelRequest{Id: id})
	return resp.GetAiModel(), err
}

func update(ctx context.Context, api *client.Client, edit lifecycle.Edit[model]) (*allotv1.AiModel, error) {
	req := lifecycle.Changes(edit, model.updateRequest)
	key, cleared := edit.Plan.Update(edit.Prior.Key, moved(edit.Prior, edit.Plan))
	req.ApiKeyWo, req.Clear = key, append(req.Clear, cleared...)
	resp, err := api.AiModels.UpdateAiModel(ctx, req)
	return resp.GetAiModel(), err
}

func remove(ctx context.Context, api *client.Client, id string) error {
	_, err := api.AiModels.DeleteAiModel(ctx, &allotv1.DeleteAiModelRequest{Id: id})
	return err
}

func find(ctx context.Context, api *client.Client, name string) ([]*allotv1.AiModel, error) {
	resp, err := api.AiModels.ListAiModels(ctx, &allotv1.ListAiModelsRequest{Name: name})
	return resp.GetAiModels(), err
}

func moved(prior, plan model) bool {
	return upstream.Moved(prior.API, plan.API) || upstream.Moved(prior.BaseURL, plan.BaseURL)
}

func validate(config model) diag.Diagnostics {
	diags := config.Validate()
	if upstream.ModelName(config.Name.ValueString()) == nil && config.Fallback.Equal(config.Name) {
		diags.Append(argument.Invalid(path.Root("fallback"), "is the model's own name; give another model's, or leave it out"))
	}
	return diags
}

// amend plans the update that delivers a key, and refuses one that would redirect it.
func amend(_ context.Context, c *lifecycle.Change[model]) diag.Diagnostics {
	switch {
	case c.Prior == nil || !c.Plan.Name.Equal(c.Prior.Name):
	case c.Config.Undelivered(c.Prior.Key):
		c.Needed, c.Plan.Stored = true, types.BoolUnknown()
	case moved(*c.Prior, c.Plan):
		return c.Config.CheckMove(c.Prior.Key)
	}
	return nil
}
