package plan

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/mapdefault"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/planmodifier"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
)

const defaultHardPercent = 120

var quotaType = types.ObjectType{AttrTypes: map[string]attr.Type{
	"limit":        types.Int64Type,
	"hard_percent": types.Int32Type,
	"soft":         types.BoolType,
}}

var quotasAttribute = schema.MapNestedAttribute{
	Description: "Quotas by meter, such as `{ ai_tokens = { limit = 1000000 } }`.",
	Optional:    true,
	Computed:    true,
	Default:     mapdefault.StaticValue(types.MapValueMust(quotaType, nil)),
	NestedObject: schema.NestedAttributeObject{Attributes: map[string]schema.Attribute{
		"limit": argument.Int64("The amount in each period that counts as 100%.", argument.AtLeast(0)),
		"hard_percent": schema.Int32Attribute{
			Description:   "The share of `limit` past which usage is refused: 120 by default, and null on a soft quota.",
			Optional:      true,
			Computed:      true,
			Validators:    []validator.Int32{argument.Range{Min: 100, Max: 10000}},
			PlanModifiers: []planmodifier.Int32{hardPercentDefault{}},
		},
		"soft": argument.Bool("Never refuse. False by default.", false),
	}},
}

func quotasValue(quotas map[string]*allotv1.Quota) types.Map {
	values := make(map[string]attr.Value, len(quotas))
	for meter, quota := range quotas {
		values[meter] = types.ObjectValueMust(quotaType.AttrTypes, map[string]attr.Value{
			"limit":        types.Int64Value(quota.Limit),
			"hard_percent": types.Int32PointerValue(quota.HardPercent),
			"soft":         types.BoolValue(quota.Soft),
		})
	}
	return types.MapValueMust(quotaType, values)
}

func quotasOf(value types.Map) map[string]*allotv1.Quota {
	quotas := map[string]*allotv1.Quota{}
	for meter, element := range value.Elements() {
		quota := element.(types.Object).Attributes()
		quotas[meter] = &allotv1.Quota{
			Limit:       quota["limit"].(types.Int64).ValueInt64(),
			HardPercent: quota["hard_percent"].(types.Int32).ValueInt32Pointer(),
			Soft:        quota["soft"].(types.Bool).ValueBool(),
		}
	}
	return quotas
}

func validateQuotas(value types.Map) (diags diag.Diagnostics) {
	for meter, element := range value.Elements() {
		at := path.Root("quotas").AtMapKey(meter)
		if err := argument.Handle(meter); err != nil {
			diags.Append(argument.Invalid(at, "names no meter: a meter's name "+err.Error()))
		}
		quota := element.(types.Object).Attributes()
		if soft, _ := quota["soft"].(types.Bool); soft.ValueBool() && argument.Given(quota["hard_percent"]) {
			diags.Append(argument.Invalid(at.AtName("hard_percent"), "has no meaning on a soft quota, which never refuses; remove one of the two"))
		}
	}
	return diags
}

// hardPercentDefault is a default that depends on the quota's soft.
type hardPercentDefault struct{}

func (hardPercentDefault) Description(context.Context) string { return "120 unless the quota is soft." }

func (d hardPercentDefault) MarkdownDescription(ctx context.Context) string {
	return d.Description(ctx)
}

func (hardPercentDefault) PlanModifyInt32(ctx context.Context, req planmodifier.Int32Request, resp *planmodifier.Int32Response) {
	var soft types.Bool
	resp.Diagnostics.Append(req.Config.GetAttribute(ctx, req.Path.ParentPath().AtName("soft"), &soft)...)
	switch {
	case !req.ConfigValue.IsNull():
	case soft.IsUnknown():
		resp.PlanValue = types.Int32Unknown()
	case soft.ValueBool():
		resp.PlanValue = types.Int32Null()
	default:
		resp.PlanValue = types.Int32Value(defaultHardPercent)
	}
}
