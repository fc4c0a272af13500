// Package webhook is the resource allot_webhook, and its data sources.
package webhook

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/resource"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/lifecycle"
	"github.com/allot-cloud/allot/terraform-provider/internal/org"
)

// Resource returns allot_webhook.
func Resource() resource.Resource { return definition.Resource() }

// A hook has its secret only in the reply that makes that.
type hook struct {
	*allotv1.Webhook
	secret string
}

var definition = lifecycle.Definition[model, hook]{
	Name:     "allot_webhook",
	Schema:   resourceSchema,
	Model:    newModel,
	Create:   create,
	Read:     read,
	Update:   update,
	Delete:   remove,
	Import:   lifecycle.Import[hook]{IDPrefix: "hook_", Name: "ORG_ID_OR_SLUG/NAME, or NAME alone for one of the platform's", Find: find},
	Notice:   notice,
	Validate: validate,
	Plan:     amend,
}

func create(ctx context.Context, api *client.Client, plan model) (hook, error) {
	resp, err := api.Webhooks.CreateWebhook(ctx, plan.createRequest())
	return hook{Webhook: resp.GetWebhook(), secret: resp.GetSecret()}, err
}

func read(ctx context.Context, api *client.Client, id string) (hook, error) {
	resp, err := api.Webhooks.GetWebhook(ctx, &allotv1.GetWebhookRequest{Id: id})
	return hook{Webhook: resp.GetWebhook()}, err
}

// update rotates last, so that no later failure can keep the new secret from the state.
func update(ctx context.Context, api *client.Client, edit lifecycle.Edit[model]) (hook, error) {
	resp, err := api.Webhooks.UpdateWebhook(ctx, lifecycle.Changes(edit, model.updateRequest))
	if err != nil || edit.Plan.SecretVersion.Equal(edit.Prior.SecretVersion) {
		return hook{Webhook: resp.GetWebhook()}, err
	}
	rotated, err := api.Webhooks.RotateWebhookSecret(ctx, &allotv1.RotateWebhookSecretRequest{Id: resp.Webhook.Id})
	return hook{Webhook: rotated.GetWebhook(), secret: rotated.GetSecret()}, err
}

func remove(ctx context.Context, api *client.Client, id string) error {
	_, err := api.Webhooks.DeleteWebhook(ctx, &allotv1.DeleteWebhookRequest{Id: id})
	return err
}

func find(ctx context.Context, api *client.Client, ref string) ([]hook, error) {
	return org.FindInOrPlatform(ctx, api, ref, func(orgID, name string) ([]hook, error) { return named(ctx, api, orgID, name) })
}

func named(ctx context.Context, api *client.Client, orgID, name string) ([]hook, error) {
	req := &allotv1.ListWebhooksRequest{OrgId: orgID, Name: name}
	found, err := client.Collect(client.All(ctx, api.Webhooks.ListWebhooks, req, (*allotv1.ListWebhooksResponse).GetWebhooks))
	hooks := make([]hook, len(found))
	for i, webhook := range found {
		hooks[i] = hook{Webhook: webhook}
	}
	return hooks, err
}

func notice(h hook) (summary, detail string) {
	if h.Enabled || h.DisabledReason == "" {
		return "", ""
	}
	return fmt.Sprintf("Allot has turned off the webhook %s", h.Id),
		h.DisabledReason + "\n\nAn apply turns it on again, unless the configuration has enabled = false."
}
