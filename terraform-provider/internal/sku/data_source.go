package sku

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/lookup"
)

// DataSource returns allot_sku.
func DataSource() datasource.DataSource { return sources.One() }

// ListDataSource returns allot_skus.
func ListDataSource() datasource.DataSource { return sources.All() }

var sources = lookup.Sources[model, *allotv1.Sku]{
	Of:       &definition,
	AboutOne: "One SKU with its price and its free nodes, by `id` or by `code`.",
	AboutAll: "The catalog, oldest first: each SKU with its price and its free nodes.",
	Name:     []string{"code"},
	List:     list,
	Filters: map[string]schema.Attribute{
		"code":   lookup.Optional("Only the SKU with this code.", argument.Handle),
		"region": lookup.Optional("Only SKUs with a node in this region, and only their capacity there.", argument.Handle),
	},
	Extras: map[string]lookup.Extra[*allotv1.Sku]{"availability": {
		Value: regions,
		Attribute: lookup.Objects("Each region that has a node of this SKU.", map[string]schema.Attribute{
			"region":     schema.StringAttribute{Computed: true, Description: "The region."},
			"free_nodes": schema.Int32Attribute{Computed: true, Description: "Nodes that are online, not cordoned and not claimed."},
			"demo":       schema.BoolAttribute{Computed: true, Description: "Some are demo nodes, with no GPU and no isolation."},
		}),
	}},
}

func list(ctx context.Context, api *client.Client, by lookup.Arguments) ([]*allotv1.Sku, error) {
	req := &allotv1.ListSkusRequest{Code: by.Text("code"), Region: by.Text("region")}
	return client.Collect(client.All(ctx, api.Skus.ListSkus, req, (*allotv1.ListSkusResponse).GetSkus))
}

type availability struct {
	Region    string `tfsdk:"region"`
	FreeNodes int32  `tfsdk:"free_nodes"`
	Demo      bool   `tfsdk:"demo"`
}

func regions(sku *allotv1.Sku) any {
	all := make([]availability, len(sku.Availability))
	for i, a := range sku.Availability {
		all[i] = availability{Region: a.Region, FreeNodes: a.FreeNodes, Demo: a.Demo}
	}
	return all
}
