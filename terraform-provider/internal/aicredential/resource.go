// Package aicredential is the resource allot_ai_credential, and its data sources.
package aicredential

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/lifecycle"
	"github.com/allot-cloud/allot/terraform-provider/internal/org"
	"github.com/allot-cloud/allot/terraform-provider/internal/upstream"
)

// Resource returns allot_ai_credential.
func Resource() resource.Resource { return definition.Resource() }

var definition = lifecycle.Definition[model, *allotv1.AiCredential]{
	Name:     "allot_ai_credential",
	Schema:   resourceSchema,
	Model:    newModel,
	Create:   create,
	Read:     read,
	Update:   update,
	Delete:   remove,
	Import:   lifecycle.Import[*allotv1.AiCredential]{IDPrefix: "cred_", Name: "ORG_ID_OR_SLUG/MODEL", Find: find},
	Notice:   notice,
	Validate: model.Validate,
	Plan:     amend,
}

func create(ctx context.Context, api *client.Client, plan model) (*allotv1.AiCredential, error) {
	resp, err := api.AiModels.CreateAiCredential(ctx, plan.createRequest())
	return resp.GetAiCredential(), err
}

func read(ctx context.Context, api *client.Client, id string) (*allotv1.AiCredential, error) {
	resp, err := api.AiModels.GetAiCredential(ctx, &allotv1.GetAiCredentialRequest{Id: id})
	return resp.GetAiCredential(), err
}

func update(ctx context.Context, api *client.Client, edit lifecycle.Edit[model]) (*allotv1.AiCredential, error) {
	req := lifecycle.Changes(edit, model.updateRequest)
	key, cleared := edit.Plan.Update(edit.Prior.Key, upstream.Moved(edit.Prior.BaseURL, edit.Plan.BaseURL))
	req.ApiKeyWo, req.Clear = key, append(req.Clear, cleared...)
	resp, err := api.AiModels.UpdateAiCredential(ctx, req)
	return resp.GetAiCredential(), err
}

func remove(ctx context.Context, api *client.Client, id string) error {
	_, err := api.AiModels.DeleteAiCredential(ctx, &allotv1.DeleteAiCredentialRequest{Id: id})
	return err
}

func find(ctx context.Context, api *client.Client, ref string) ([]*allotv1.AiCredential, error) {
	return org.FindIn(ctx, api, ref, func(orgID, name string) ([]*allotv1.AiCredential, error) { return named(ctx, api, orgID, name) })
}

func named(ctx context.Context, api *client.Client, orgID, name string) ([]*allotv1.AiCredential, error) {
	req := &allotv1.ListAiCredentialsRequest{OrgId: orgID, Model: name}
	return client.Collect(client.All(ctx, api.AiModels.ListAiCredentials, req, (*allotv1.ListAiCredentialsResponse).GetAiCredentials))
}

func notice(c *allotv1.AiCredential) (summary, detail string) {
	if c.UnusedReason == "" {
		return "", ""
	}
	return "Calls don't use the credential " + c.Id, c.UnusedReason + "\n\nTo give the key again, change api_key_wo_version."
}

// amend plans the update that delivers a key, and refuses one that would redirect it.
func amend(_ context.Context, c *lifecycle.Change[model]) diag.Diagnostics {
	switch {
	case c.Prior == nil || !c.Plan.OrgID.Equal(c.Prior.OrgID) || !c.Plan.Model.Equal(c.Prior.Model):
	case c.Config.Undelivered(c.Prior.Key):
		c.Needed, c.Plan.Stored = true, types.BoolUnknown()
	case upstream.Moved(c.Prior.BaseURL, c.Plan.BaseURL):
		return c.Config.CheckMove(c.Prior.Key)
	}
	return nil
}
