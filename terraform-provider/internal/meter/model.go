package meter

import (
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/boolplanmodifier"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/planmodifier"
	"github.com/hashicorp/terraform-plugin-framework/types"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
)

type model struct {
	ID          types.String `tfsdk:"id"`
	Code        types.String `tfsdk:"code"`
	DisplayName types.String `tfsdk:"display_name"`
	Unit        types.String `tfsdk:"unit"`
	PriceMinor  types.Int64  `tfsdk:"price_minor"`
	PerUnits    types.Int64  `tfsdk:"per_units"`
	Currency    types.String `tfsdk:"currency"`
	BuiltIn     types.Bool   `tfsdk:"built_in"`
}

var resourceSchema = schema.Schema{
	Description: "A named counter of what orgs use, with an optional price. It needs an operator's token. Destroying it keeps what it counted. " +
		"The meters `ai_tokens` and `events` exist from the start: import one to manage it. Destroying that only resets it.",
	Attributes: map[string]schema.Attribute{
		"id":           argument.Fixed("The meter's ID, `meter_…`."),
		"code":         argument.String("The unique name by which quotas and events refer to it. A change replaces the meter.", argument.Handle, argument.Replaces),
		"display_name": argument.OptionalString("The name that people see.", argument.Line(200)),
		"unit":         argument.OptionalString("What it counts, such as `pages`.", argument.Line(50)),
		"price_minor": argument.DefaultInt64("What `per_units` of it cost, in minor units such as cents. "+
			"0 by default, which is free. A new price is for what is recorded from then on.", 0, argument.Range{Max: 1e12}),
		"per_units": argument.DefaultInt64("How many units `price_minor` is for. 1 by default.", 1, argument.Range{Min: 1, Max: 1e12}),
		"currency":  argument.Fixed("The currency of the price."),
		"built_in": schema.BoolAttribute{
			Description:   "Whether it exists from the start.",
			Computed:      true,
			PlanModifiers: []planmodifier.Bool{boolplanmodifier.UseStateForUnknown()},
		},
	},
}

func newModel(meter *allotv1.Meter, _ model) model {
	return model{
		ID:          types.StringValue(meter.Id),
		Code:        types.StringValue(meter.Code),
		DisplayName: types.StringValue(meter.DisplayName),
		Unit:        types.StringValue(meter.Unit),
		PriceMinor:  types.Int64Value(meter.PriceMinor),
		PerUnits:    types.Int64Value(meter.PerUnits),
		Currency:    types.StringValue(meter.Currency),
		BuiltIn:     types.BoolValue(meter.BuiltIn),
	}
}

func (m model) createRequest() *allotv1.CreateMeterRequest {
	return &allotv1.CreateMeterRequest{
		Code:        m.Code.ValueString(),
		DisplayName: m.DisplayName.ValueString(),
		Unit:        m.Unit.ValueString(),
		PriceMinor:  m.PriceMinor.ValueInt64(),
		PerUnits:    m.PerUnits.ValueInt64Pointer(),
	}
}

func (m model) updateRequest() *allotv1.UpdateMeterRequest {
	return &allotv1.UpdateMeterRequest{
		Id:          m.ID.ValueString(),
		DisplayName: m.DisplayName.ValueStringPointer(),
		Unit:        m.Unit.ValueStringPointer(),
		PriceMinor:  m.PriceMinor.ValueInt64Pointer(),
		PerUnits:    m.PerUnits.ValueInt64Pointer(),
	}
}
