package sku

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/lifecycle"
)

// CatalogDataSource returns allot_skus.
func CatalogDataSource() datasource.DataSource { return catalogQuery.DataSource() }

type catalog struct {
	Region types.String `tfsdk:"region"`
	SKUs   []offer      `tfsdk:"skus"`
}

type offer struct {
	model
	Availability []availability `tfsdk:"availability"`
}

type availability struct {
	Region    string `tfsdk:"region"`
	FreeNodes int32  `tfsdk:"free_nodes"`
	Demo      bool   `tfsdk:"demo"`
}

var catalogQuery = lifecycle.Query[catalog]{
	Name: "allot_skus",
	Read: readCatalog,
	Schema: schema.Schema{
		Description: "The catalog: each SKU with its price and its free nodes.",
		Attributes: map[string]schema.Attribute{
			"region": schema.StringAttribute{
				Description: "Only SKUs with a node in this region, and only their capacity there.",
				Optional:    true,
				Validators:  []validator.String{argument.Handle.OrEmpty()},
			},
			"skus": computedList("The SKUs, oldest first.", map[string]schema.Attribute{
				"id":                   schema.StringAttribute{Computed: true, Description: "The SKU's ID."},
				"code":                 schema.StringAttribute{Computed: true, Description: "What an allocation gives as its `sku`."},
				"gpu_model":            schema.StringAttribute{Computed: true, Description: "The GPU."},
				"gpu_count":            schema.Int32Attribute{Computed: true, Description: "The GPUs of each node."},
				"price_per_hour_minor": schema.Int64Attribute{Computed: true, Description: "The price of one node for one hour, in minor units."},
				"currency":             schema.StringAttribute{Computed: true, Description: "The currency of the price."},
				"availability": computedList("Each region that has a node of this SKU.", map[string]schema.Attribute{
					"region":     schema.StringAttribute{Computed: true, Description: "The region."},
					"free_nodes": schema.Int32Attribute{Computed: true, Description: "Nodes that are online, not cordoned and not claimed."},
					"demo":       schema.BoolAttribute{Computed: true, Description: "Some are demo nodes, with no GPU and no isolation."},
				}),
			}),
		},
	},
}

func computedList(description string, attributes map[string]schema.Attribute) schema.Attribute {
	return schema.ListNestedAttribute{Description: description, Computed: true, NestedObject: schema.NestedAttributeObject{Attributes: attributes}}
}

func readCatalog(ctx context.Context, api *client.Client, c catalog) (catalog, error) {
	c.SKUs = []offer{}
	req := &allotv1.ListSkusRequest{Region: c.Region.ValueString()}
	for sku, err := range client.All(ctx, api.Skus.ListSkus, req, (*allotv1.ListSkusResponse).GetSkus) {
		if err != nil {
			return c, err
		}
		regions := make([]availability, len(sku.Availability))
		for i, a := range sku.Availability {
			regions[i] = availability{Region: a.Region, FreeNodes: a.FreeNodes, Demo: a.Demo}
		}
		c.SKUs = append(c.SKUs, offer{model: newModel(sku, model{}), Availability: regions})
	}
	return c, nil
}
