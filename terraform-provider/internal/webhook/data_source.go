package webhook

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"

	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/lookup"
)

// DataSource returns allot_webhook.
func DataSource() datasource.DataSource { return sources.One() }

// ListDataSource returns allot_webhooks.
func ListDataSource() datasource.DataSource { return sources.All() }

var sources = lookup.Sources[model, hook]{
	Of:       &definition,
	AboutOne: "One webhook, by `id` or by `org_id` and `name`. With `name` alone, one of the platform's. It has neither the secret nor the URL, which may hold a token.",
	AboutAll: "Webhooks, oldest first, without their secrets and URLs.",
	Name:     []string{"org_id", "name"},
	List:     list,
	Filters: map[string]schema.Attribute{
		"org_id": lookup.InOrg,
		"name":   lookup.Optional("Only those with this name.", argument.Line(100)),
	},
}

func list(ctx context.Context, api *client.Client, by lookup.Arguments) ([]hook, error) {
	return named(ctx, api, by.Text("org_id"), by.Text("name"))
}
