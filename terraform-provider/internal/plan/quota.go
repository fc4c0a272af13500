package plan

import (
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/mapdefault"
	"github.com/hashicorp/terraform-plugin-framework/types"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/quota"
)

var quotasAttribute = schema.MapNestedAttribute{
	Description:  "Quotas by meter, such as `{ ai_tokens = { limit = 1000000 } }`.",
	Optional:     true,
	Computed:     true,
	Default:      mapdefault.StaticValue(quota.MapValue(nil)),
	NestedObject: schema.NestedAttributeObject{Attributes: quota.Attributes},
}

func quotasOf(value types.Map) map[string]*allotv1.Quota {
	quotas := map[string]*allotv1.Quota{}
	for meter, element := range value.Elements() {
		quotas[meter] = quota.Of(element.(types.Object))
	}
	return quotas
}

func validateQuotas(value types.Map) (diags diag.Diagnostics) {
	for meter, element := range value.Elements() {
		at := path.Root("quotas").AtMapKey(meter)
		if err := argument.Handle(meter); err != nil {
			diags.Append(argument.Invalid(at, "names no meter: a meter's name "+err.Error()))
		}
		diags.Append(quota.Check(at, element.(types.Object)))
	}
	return diags
}
