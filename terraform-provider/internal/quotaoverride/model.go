package quotaoverride

import (
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/quota"
)

type model struct {
	ID    types.String `tfsdk:"id"`
	OrgID types.String `tfsdk:"org_id"`
	Meter types.String `tfsdk:"meter"`
	Quota types.Object `tfsdk:"quota"`
}

var resourceSchema = schema.Schema{
	Description: "An org's own quota of one meter, in place of its plan's, from the present period on. It needs an operator's token. Destroying it brings back the plan's.",
	Attributes: map[string]schema.Attribute{
		"id":     argument.Fixed("The override's ID, `quota_…`."),
		"org_id": argument.String("Its org. A change replaces the override.", argument.IDOf("org"), argument.Replaces),
		"meter":  argument.String("The code of the meter, which an org can override once. A change replaces the override.", argument.Handle, argument.Replaces),
		"quota":  schema.SingleNestedAttribute{Description: "The quota, as a plan has it.", Required: true, Attributes: quota.Attributes},
	},
}

func newModel(override *allotv1.QuotaOverride, _ model) model {
	return model{
		ID:    types.StringValue(override.Id),
		OrgID: types.StringValue(override.OrgId),
		Meter: types.StringValue(override.Meter),
		Quota: quota.Value(override.Quota),
	}
}

func (m model) createRequest() *allotv1.CreateQuotaOverrideRequest {
	return &allotv1.CreateQuotaOverrideRequest{OrgId: m.OrgID.ValueString(), Meter: m.Meter.ValueString(), Quota: quota.Of(m.Quota)}
}

func (m model) updateRequest() *allotv1.UpdateQuotaOverrideRequest {
	return &allotv1.UpdateQuotaOverrideRequest{Id: m.ID.ValueString(), Quota: quota.Of(m.Quota)}
}

func validate(config model) (diags diag.Diagnostics) {
	diags.Append(quota.Check(path.Root("quota"), config.Quota))
	return diags
}
