package moduleoverride

import (
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
)

type model struct {
	ID      types.String `tfsdk:"id"`
	OrgID   types.String `tfsdk:"org_id"`
	Module  types.String `tfsdk:"module"`
	Enabled types.Bool   `tfsdk:"enabled"`
}

var resourceSchema = schema.Schema{
	Description: "Turns one module on or off for an org, whatever its plan says. It needs an operator's token. Destroying it leaves the module to the plan.",
	Attributes: map[string]schema.Attribute{
		"id":      argument.Fixed("The override's ID, `mod_…`."),
		"org_id":  argument.String("Its org. A change replaces the override.", argument.IDOf("org"), argument.Replaces),
		"module":  argument.String("The module, which an org can override once. A change replaces the override.", argument.Handle, argument.Replaces),
		"enabled": argument.Bool("Whether the module is on. True by default.", true),
	},
}

func newModel(override *allotv1.ModuleOverride, _ model) model {
	return model{
		ID:      types.StringValue(override.Id),
		OrgID:   types.StringValue(override.OrgId),
		Module:  types.StringValue(override.Module),
		Enabled: types.BoolValue(override.Enabled),
	}
}

func (m model) createRequest() *allotv1.CreateModuleOverrideRequest {
	return &allotv1.CreateModuleOverrideRequest{OrgId: m.OrgID.ValueString(), Module: m.Module.ValueString(), Enabled: m.Enabled.ValueBoolPointer()}
}

func (m model) updateRequest() *allotv1.UpdateModuleOverrideRequest {
	return &allotv1.UpdateModuleOverrideRequest{Id: m.ID.ValueString(), Enabled: m.Enabled.ValueBoolPointer()}
}
