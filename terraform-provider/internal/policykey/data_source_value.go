package policykey

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/lifecycle"
	"github.com/allot-cloud/allot/terraform-provider/internal/lookup"
)

// DataSource returns allot_policy_key, which is the value in force and not a setting.
func DataSource() datasource.DataSource { return valueQuery.DataSource() }

type valueInForce struct {
	Key         types.String `tfsdk:"key"`
	OrgID       types.String `tfsdk:"org_id"`
	PlanID      types.String `tfsdk:"plan_id"`
	UserID      types.String `tfsdk:"user_id"`
	At          types.String `tfsdk:"at"`
	Value       types.String `tfsdk:"value"`
	Scope       types.String `tfsdk:"scope"`
	ScopeID     types.String `tfsdk:"scope_id"`
	PolicyKeyID types.String `tfsdk:"policy_key_id"`
}

var valueQuery = lifecycle.Query[valueInForce]{
	Name:     "allot_policy_key",
	Validate: orgOrPlan,
	Read:     resolve,
	Schema: schema.Schema{
		Description: "The value of a policy key that is in force, and the scope that supplies it. " +
			"Keys resolve global → plan → org → user, and the narrowest wins. For the settings themselves, read `allot_policy_keys`.",
		Attributes: map[string]schema.Attribute{
			"key":     lookup.Required("The key, such as `allocation.max_gpus_per_org`. `allot policy keys` lists them.", argument.Line(200)),
			"org_id":  lookup.Optional("Resolve it for this org and its plan. For a tenant, their own org when left out.", argument.IDOf("org")),
			"plan_id": lookup.Optional("Resolve it for this plan, in place of an org.", argument.IDOf("plan")),
			"user_id": lookup.Optional("Resolve it for this user or service account.", callerID),
			"at": schema.StringAttribute{
				Description: "Resolve it as the present settings will stand at this later time, in RFC 3339.",
				Optional:    true,
				Validators:  argument.Time("").Validators,
			},
			"value":         schema.StringAttribute{Computed: true, Description: "The value, as a string. `tonumber` and `tobool` convert it."},
			"scope":         schema.StringAttribute{Computed: true, Description: "What supplies it: `default`, `global`, `plan`, `org` or `user`."},
			"scope_id":      schema.StringAttribute{Computed: true, Description: "The plan, org or caller that supplies it, or empty."},
			"policy_key_id": schema.StringAttribute{Computed: true, Description: "The setting that supplies it. Empty for the default."},
		},
	},
}

func orgOrPlan(config valueInForce) (diags diag.Diagnostics) {
	if config.OrgID.ValueString() != "" && config.PlanID.ValueString() != "" {
		diags.Append(argument.Invalid(path.Root("plan_id"), "has no meaning beside org_id, as an org brings its own plan; remove one of the two"))
	}
	return diags
}

func resolve(ctx context.Context, api *client.Client, v valueInForce) (valueInForce, error) {
	resp, err := api.Policy.ResolvePolicyKey(ctx, &allotv1.ResolvePolicyKeyRequest{
		Key:    v.Key.ValueString(),
		OrgId:  v.OrgID.ValueString(),
		PlanId: v.PlanID.ValueString(),
		UserId: v.UserID.ValueString(),
		At:     argument.Timestamp(v.At),
	})
	if err != nil {
		return v, err
	}
	v.Value, v.PolicyKeyID = types.StringValue(resp.Value), types.StringValue(resp.PolicyKeyId)
	v.Scope, v.ScopeID = types.StringValue(resp.Scope), types.StringValue(resp.ScopeId)
	return v, nil
}
