package plan

import (
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/quota"
)

type model struct {
	ID            types.String `tfsdk:"id"`
	Code          types.String `tfsdk:"code"`
	DisplayName   types.String `tfsdk:"display_name"`
	MaxUsers      types.Int32  `tfsdk:"max_users"`
	MaxProjects   types.Int32  `tfsdk:"max_projects"`
	Modules       types.Set    `tfsdk:"modules"`
	APIAccess     types.Bool   `tfsdk:"api_access"`
	RetentionDays types.Int32  `tfsdk:"retention_days"`
	PriceMinor    types.Int64  `tfsdk:"price_minor"`
	StripePriceID types.String `tfsdk:"stripe_price_id"`
	Quotas        types.Map    `tfsdk:"quotas"`
}

var resourceSchema = schema.Schema{
	Description: "The limits and the price that a group of orgs shares. It needs an operator's token.",
	Attributes: map[string]schema.Attribute{
		"id":              argument.Fixed("The plan's ID, `plan_…`."),
		"code":            argument.String("The unique name by which orgs refer to it. They stay on the plan when it changes.", argument.Handle),
		"display_name":    argument.OptionalString("The name that people see.", argument.Line(200)),
		"max_users":       argument.OptionalInt32("The most members of an org. No limit when left out.", argument.AtLeast(0)),
		"max_projects":    argument.OptionalInt32("The most projects of an org. No limit when left out.", argument.AtLeast(0)),
		"modules":         argument.StringSet("The features that the plan turns on."),
		"api_access":      argument.Bool("Whether the API keys of its orgs work. True by default.", true),
		"retention_days":  argument.OptionalInt32("How long services keep an org's data. No limit when left out.", argument.Range{Min: 1, Max: 36500}),
		"price_minor":     argument.OptionalInt64("A month's subscription, in minor units. A plan with this alone is sold: Allot has Stripe make the price.", argument.Range{Max: 1e10}),
		"stripe_price_id": argument.OptionalString("An existing monthly price at Stripe to sell it by, which must agree with `price_minor` if that is set. A plan with neither is not sold.", argument.Line(255)),
		"quotas":          quotasAttribute,
	},
}

func newModel(plan *allotv1.Plan, _ model) model {
	return model{
		ID:            types.StringValue(plan.Id),
		Code:          types.StringValue(plan.Code),
		DisplayName:   types.StringValue(plan.DisplayName),
		MaxUsers:      types.Int32PointerValue(plan.MaxUsers),
		MaxProjects:   types.Int32PointerValue(plan.MaxProjects),
		Modules:       types.SetValueMust(types.StringType, argument.Elements(plan.Modules)),
		APIAccess:     types.BoolValue(plan.ApiAccess),
		RetentionDays: types.Int32PointerValue(plan.RetentionDays),
		PriceMinor:    types.Int64PointerValue(plan.PriceMinor),
		StripePriceID: types.StringValue(plan.StripePriceId),
		Quotas:        quota.MapValue(plan.Quotas),
	}
}

func (m model) createRequest() *allotv1.CreatePlanRequest {
	return &allotv1.CreatePlanRequest{
		Code:          m.Code.ValueString(),
		DisplayName:   m.DisplayName.ValueString(),
		MaxUsers:      m.MaxUsers.ValueInt32Pointer(),
		MaxProjects:   m.MaxProjects.ValueInt32Pointer(),
		Modules:       argument.Strings(m.Modules.Elements()),
		ApiAccess:     m.APIAccess.ValueBoolPointer(),
		RetentionDays: m.RetentionDays.ValueInt32Pointer(),
		PriceMinor:    m.PriceMinor.ValueInt64Pointer(),
		StripePriceId: m.StripePriceID.ValueString(),
		Quotas:        quotasOf(m.Quotas),
	}
}

func (m model) updateRequest() *allotv1.UpdatePlanRequest {
	return &allotv1.UpdatePlanRequest{
		Id:            m.ID.ValueString(),
		Code:          m.Code.ValueStringPointer(),
		DisplayName:   m.DisplayName.ValueStringPointer(),
		MaxUsers:      m.MaxUsers.ValueInt32Pointer(),
		MaxProjects:   m.MaxProjects.ValueInt32Pointer(),
		Modules:       argument.Strings(m.Modules.Elements()),
		ApiAccess:     m.APIAccess.ValueBoolPointer(),
		RetentionDays: m.RetentionDays.ValueInt32Pointer(),
		PriceMinor:    m.PriceMinor.ValueInt64Pointer(),
		StripePriceId: m.StripePriceID.ValueStringPointer(),
		Quotas:        quotasOf(m.Quotas),
	}
}
