package meter

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/lookup"
)

// DataSource returns allot_meter.
func DataSource() datasource.DataSource { return sources.One() }

// ListDataSource returns allot_meters.
func ListDataSource() datasource.DataSource { return sources.All() }

var sources = lookup.Sources[model, *allotv1.Meter]{
	Of:       &definition,
	AboutOne: "One meter, by `id` or by `code`.",
	AboutAll: "Meters, oldest first, with the built-in ones.",
	Name:     []string{"code"},
	List:     list,
	Filters: map[string]schema.Attribute{
		"code": lookup.Optional("Only the meter with this code.", argument.Handle),
	},
}

func list(ctx context.Context, api *client.Client, by lookup.Arguments) ([]*allotv1.Meter, error) {
	req := &allotv1.ListMetersRequest{Code: by.Text("code")}
	return client.Collect(client.All(ctx, api.Meters.ListMeters, req, (*allotv1.ListMetersResponse).GetMeters))
}
