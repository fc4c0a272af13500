// Package quota is the shape of one meter's quota, which plans, overrides and entitlements share.
package quota

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/planmodifier"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
)

const defaultHardPercent = 120

var objectType = types.ObjectType{AttrTypes: map[string]attr.Type{
	"limit":        types.Int64Type,
	"hard_percent": types.Int32Type,
	"soft":         types.BoolType,
}}

// Attributes are a quota's arguments.
var Attributes = map[string]schema.Attribute{
	"limit": argument.Int64("The amount in each period that counts as 100%.", argument.AtLeast(0)),
	"hard_percent": schema.Int32Attribute{
		Description:   "The share of `limit` past which usage is refused: 120 by default, and null on a soft quota.",
		Optional:      true,
		Computed:      true,
		Validators:    []validator.Int32{argument.Range{Min: 100, Max: 10000}},
		PlanModifiers: []planmodifier.Int32{hardPercentDefault{}},
	},
	"soft": argument.Bool("Never refuse. False by default.", false),
}

// Value converts a quota for the state.
func Value(quota *allotv1.Quota) types.Object {
	return types.ObjectValueMust(objectType.AttrTypes, map[string]attr.Value{
		"limit":        types.Int64Value(quota.Limit),
		"hard_percent": types.Int32PointerValue(quota.HardPercent),
		"soft":         types.BoolValue(quota.Soft),
	})
}

// MapValue converts quotas by meter for the state.
func MapValue(quotas map[string]*allotv1.Quota) types.Map {
	values := make(map[string]attr.Value, len(quotas))
	for meter, quota := range quotas {
		values[meter] = Value(quota)
	}
	return types.MapValueMust(objectType, values)
}

// Of converts a quota for a request.
func Of(value types.Object) *allotv1.Quota {
	quota := value.Attributes()
	return &allotv1.Quota{
		Limit:       quota["limit"].(types.Int64).ValueInt64(),
		HardPercent: quota["hard_percent"].(types.Int32).ValueInt32Pointer(),
		Soft:        quota["soft"].(types.Bool).ValueBool(),
	}
}

// Check returns what is wrong with a configured quota as a whole, or nil.
func Check(at path.Path, value types.Object) diag.Diagnostic {
	quota := value.Attributes()
	if soft, _ := quota["soft"].(types.Bool); soft.ValueBool() && argument.Given(quota["hard_percent"]) {
		return argument.Invalid(at.AtName("hard_percent"), "has no meaning on a soft quota, which never refuses; remove one of the two")
	}
	return nil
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
