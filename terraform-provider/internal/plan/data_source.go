package plan

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/lookup"
)

// DataSource returns allot_plan.
func DataSource() datasource.DataSource { return sources.One() }

// ListDataSource returns allot_plans.
func ListDataSource() datasource.DataSource { return sources.All() }

var sources = lookup.Sources[model, *allotv1.Plan]{
	Of:       &definition,
	AboutOne: "One plan, by `id` or by `code`.",
	AboutAll: "Plans, oldest first.",
	Name:     []string{"code"},
	List:     list,
	Filters: map[string]schema.Attribute{
		"code":   lookup.Optional("Only the plan with this code.", argument.Handle),
		"search": lookup.Optional("Only plans whose code or display name holds this text, in any case.", argument.Line(200)),
	},
}

func list(ctx context.Context, api *client.Client, by lookup.Arguments) ([]*allotv1.Plan, error) {
	req := &allotv1.ListPlansRequest{Code: by.Text("code"), Search: by.Text("search")}
	return client.Collect(client.All(ctx, api.Plans.ListPlans, req, (*allotv1.ListPlansResponse).GetPlans))
}
