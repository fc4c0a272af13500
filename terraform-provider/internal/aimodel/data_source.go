package aimodel

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/lookup"
	"github.com/allot-cloud/allot/terraform-provider/internal/upstream"
)

// DataSource returns allot_ai_model.
func DataSource() datasource.DataSource { return sources.One() }

// ListDataSource returns allot_ai_models.
func ListDataSource() datasource.DataSource { return sources.All() }

var sources = lookup.Sources[model, *allotv1.AiModel]{
	Of:       &definition,
	AboutOne: "One model, by `name` or, for an operator, by `id`. A tenant gets no `base_url`.",
	AboutAll: "Models, oldest first. A tenant gets those that are open to their org, with no `base_url`.",
	Name:     []string{"name"},
	List:     list,
	Filters: map[string]schema.Attribute{
		"org_id": lookup.Optional("Only those that are open to this org.", argument.IDOf("org")),
		"name":   lookup.Optional("Only the model with this name.", upstream.ModelName),
	},
}

func list(ctx context.Context, api *client.Client, by lookup.Arguments) ([]*allotv1.AiModel, error) {
	req := &allotv1.ListAiModelsRequest{OrgId: by.Text("org_id"), Name: by.Text("name")}
	return client.Collect(client.All(ctx, api.AiModels.ListAiModels, req, (*allotv1.ListAiModelsResponse).GetAiModels))
}
