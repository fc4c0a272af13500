package featureflag

import (
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
)

type model struct {
	ID      types.String `tfsdk:"id"`
	OrgID   types.String `tfsdk:"org_id"`
	Key     types.String `tfsdk:"key"`
	Enabled types.Bool   `tfsdk:"enabled"`
}

var resourceSchema = schema.Schema{
	Description: "A switch that services read in an org's entitlements. It needs an operator's token. A flag that is not set is off.",
	Attributes: map[string]schema.Attribute{
		"id":      argument.Fixed("The flag's ID, `flag_…`."),
		"org_id":  argument.String("Its org. A change replaces the flag.", argument.IDOf("org"), argument.Replaces),
		"key":     argument.String("The name by which services ask for it, unique in its org. A change replaces the flag.", argument.Handle, argument.Replaces),
		"enabled": argument.Bool("Whether the flag is on. True by default.", true),
	},
}

func newModel(flag *allotv1.FeatureFlag, _ model) model {
	return model{
		ID:      types.StringValue(flag.Id),
		OrgID:   types.StringValue(flag.OrgId),
		Key:     types.StringValue(flag.Key),
		Enabled: types.BoolValue(flag.Enabled),
	}
}

func (m model) createRequest() *allotv1.CreateFeatureFlagRequest {
	return &allotv1.CreateFeatureFlagRequest{OrgId: m.OrgID.ValueString(), Key: m.Key.ValueString(), Enabled: m.Enabled.ValueBoolPointer()}
}

func (m model) updateRequest() *allotv1.UpdateFeatureFlagRequest {
	return &allotv1.UpdateFeatureFlagRequest{Id: m.ID.ValueString(), Enabled: m.Enabled.ValueBoolPointer()}
}
