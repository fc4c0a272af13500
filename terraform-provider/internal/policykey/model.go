package policykey

import (
	"cmp"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
)

const global = "global"

type model struct {
	ID          types.String `tfsdk:"id"`
	Key         types.String `tfsdk:"key"`
	Value       types.String `tfsdk:"value"`
	Scope       types.String `tfsdk:"scope"`
	ScopeID     types.String `tfsdk:"scope_id"`
	EffectiveAt types.String `tfsdk:"effective_at"`
	Reason      types.String `tfsdk:"reason"`
}

var scopes = []string{global, "plan", "org", "user"}

var callerID = argument.Matching(`^(user|sa)_[0-9A-Za-z_-]+$`, 64,
	"must be an ID that starts with user_ or sa_, not an email or a name; use the id of the resource or data source")

var resourceSchema = schema.Schema{
	Description: "One setting in one scope. Keys resolve global → plan → org → user, and the narrowest wins. " +
		"It needs an operator's token. Destroying it lets the next wider setting apply.",
	Attributes: map[string]schema.Attribute{
		"id": argument.Fixed("The setting's ID, `pk_…`."),
		"key": argument.String("The key, such as `billing.window_seconds`. `allot policy keys` lists them. A change replaces the setting.",
			argument.Line(200), argument.Replaces),
		"value": argument.String("The value. The plan checks it against the key's type and bounds.", argument.Line(200).OrEmpty()),
		"scope": argument.Choice("`global`, the default, `plan`, `org` or `user`. A change replaces the setting.", scopes, argument.Replaces),
		"scope_id": argument.OptionalString("The ID of the plan or the org, or in the scope `user` of a user or a service account. A change replaces the setting.",
			argument.Line(64), argument.Replaces),
		"effective_at": argument.Time("When the value comes into force, in RFC 3339. At once when left out."),
		"reason":       argument.OptionalString("Why, for the audit log.", argument.Line(1000)),
	},
}

func newModel(setting *allotv1.PolicyKey, prior model) model {
	return model{
		ID:          types.StringValue(setting.Id),
		Key:         types.StringValue(setting.Key),
		Value:       keepValue(prior.Value, setting.Value),
		Scope:       types.StringValue(setting.Scope),
		ScopeID:     types.StringValue(setting.ScopeId),
		EffectiveAt: argument.KeepTime(prior.EffectiveAt, setting.EffectiveAt),
		Reason:      types.StringValue(setting.Reason),
	}
}

func (m model) createRequest() *allotv1.CreatePolicyKeyRequest {
	return &allotv1.CreatePolicyKeyRequest{
		Key:         m.Key.ValueString(),
		Value:       m.Value.ValueString(),
		Scope:       m.Scope.ValueString(),
		ScopeId:     m.ScopeID.ValueString(),
		EffectiveAt: argument.Timestamp(m.EffectiveAt),
		Reason:      m.Reason.ValueString(),
	}
}

func (m model) updateRequest() *allotv1.UpdatePolicyKeyRequest {
	return &allotv1.UpdatePolicyKeyRequest{
		Id:          m.ID.ValueString(),
		Value:       m.Value.ValueStringPointer(),
		EffectiveAt: argument.Timestamp(m.EffectiveAt),
		Reason:      m.Reason.ValueString(),
	}
}

func validate(config model) (diags diag.Diagnostics) {
	scope, id, at := cmp.Or(config.Scope.ValueString(), global), config.ScopeID.ValueString(), path.Root("scope_id")
	switch {
	case config.Scope.IsUnknown(), config.ScopeID.IsUnknown(), !slices.Contains(scopes, scope):
	case scope == global && id != "":
		diags.Append(argument.Invalid(at, "has no meaning in the global scope; leave it out, or set scope to plan, org or user"))
	case scope != global && id == "":
		diags.Append(argument.Invalid(at, "is missing; give the ID of the "+scope))
	case scope == "plan", scope == "org":
		diags.Append(argument.IDOf(scope).Check(at, config.ScopeID))
	case scope == "user":
		diags.Append(callerID.Check(at, config.ScopeID))
	}
	return diags
}
