package aicredential

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/lookup"
	"github.com/allot-cloud/allot/terraform-provider/internal/upstream"
)

// DataSource returns allot_ai_credential.
func DataSource() datasource.DataSource { return sources.One() }

// ListDataSource returns allot_ai_credentials.
func ListDataSource() datasource.DataSource { return sources.All() }

var sources = lookup.Sources[model, *allotv1.AiCredential]{
	Of:       &definition,
	AboutOne: "One credential, by `id` or by `org_id` and `model`, without its key.",
	AboutAll: "Orgs' credentials for models, oldest first, without their keys.",
	Name:     []string{"org_id", "model"},
	List:     list,
	Filters: map[string]schema.Attribute{
		"org_id": lookup.InOrg,
		"model":  lookup.Optional("Only those for the model with this name.", upstream.ModelName),
	},
}

func list(ctx context.Context, api *client.Client, by lookup.Arguments) ([]*allotv1.AiCredential, error) {
	return named(ctx, api, by.Text("org_id"), by.Text("model"))
}
