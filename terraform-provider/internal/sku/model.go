package sku

import (
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
)

type model struct {
	ID                types.String `tfsdk:"id"`
	Code              types.String `tfsdk:"code"`
	GPUModel          types.String `tfsdk:"gpu_model"`
	GPUCount          types.Int32  `tfsdk:"gpu_count"`
	PricePerHourMinor types.Int64  `tfsdk:"price_per_hour_minor"`
	Currency          types.String `tfsdk:"currency"`
}

var resourceSchema = schema.Schema{
	Description: "A priced machine type. It needs an operator's token.",
	Attributes: map[string]schema.Attribute{
		"id": argument.Fixed("The SKU's ID, `sku_…`."),
		"code": argument.String("The unique name by which nodes and allocations refer to it. "+
			"They stay on the SKU when it changes.", argument.Handle),
		"gpu_model": argument.OptionalString("The GPU as the catalog names it.", argument.Line(200)),
		"gpu_count": argument.DefaultInt32("The GPUs of each node, 0 by default. A node that has fewer is held back.",
			0, argument.Range{Max: 1024}),
		"price_per_hour_minor": argument.Int64("The price of one node for one hour, in minor units such as cents. "+
			"Running allocations keep the price that they began with.", argument.Range{Max: 1e10}),
		"currency": argument.Fixed("The currency of the price."),
	},
}

func newModel(sku *allotv1.Sku, _ model) model {
	return model{
		ID:                types.StringValue(sku.Id),
		Code:              types.StringValue(sku.Code),
		GPUModel:          types.StringValue(sku.GpuModel),
		GPUCount:          types.Int32Value(sku.GpuCount),
		PricePerHourMinor: types.Int64Value(sku.PricePerHourMinor),
		Currency:          types.StringValue(sku.Currency),
	}
}

func (m model) createRequest() *allotv1.CreateSkuRequest {
	return &allotv1.CreateSkuRequest{
		Code:              m.Code.ValueString(),
		GpuModel:          m.GPUModel.ValueString(),
		GpuCount:          m.GPUCount.ValueInt32(),
		PricePerHourMinor: m.PricePerHourMinor.ValueInt64Pointer(),
	}
}

func (m model) updateRequest() *allotv1.UpdateSkuRequest {
	return &allotv1.UpdateSkuRequest{
		Id:                m.ID.ValueString(),
		Code:              m.Code.ValueStringPointer(),
		GpuModel:          m.GPUModel.ValueStringPointer(),
		GpuCount:          m.GPUCount.ValueInt32Pointer(),
		PricePerHourMinor: m.PricePerHourMinor.ValueInt64Pointer(),
	}
}
