// Package entitlements is the data source allot_entitlements.
package entitlements

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/lifecycle"
	"github.com/allot-cloud/allot/terraform-provider/internal/lookup"
	"github.com/allot-cloud/allot/terraform-provider/internal/quota"
)

// DataSource returns allot_entitlements.
func DataSource() datasource.DataSource { return query.DataSource() }

type model struct {
	OrgID              types.String `tfsdk:"org_id"`
	OrgSlug            types.String `tfsdk:"org_slug"`
	Status             types.String `tfsdk:"status"`
	PlanCode           types.String `tfsdk:"plan_code"`
	BillingStatus      types.String `tfsdk:"billing_status"`
	Enforcement        types.String `tfsdk:"enforcement"`
	MaxUsers           types.Int32  `tfsdk:"max_users"`
	MaxProjects        types.Int32  `tfsdk:"max_projects"`
	Modules            types.Set    `tfsdk:"modules"`
	FeatureFlags       types.Map    `tfsdk:"feature_flags"`
	APIAccess          types.Bool   `tfsdk:"api_access"`
	RateLimitPerMinute types.Int64  `tfsdk:"rate_limit_per_minute"`
	RetentionDays      types.Int32  `tfsdk:"retention_days"`
	Quotas             types.Map    `tfsdk:"quotas"`
	Metadata           types.Map    `tfsdk:"metadata"`
}

var query = lifecycle.Query[model]{
	Name: "allot_entitlements",
	Read: read,
	Schema: schema.Schema{
		Description: "What an org may do: its plan in force, and then its own overrides and flags. " +
			"Give it a `depends_on` with those that the same configuration manages.",
		Attributes: map[string]schema.Attribute{
			"org_id":                lookup.Required("The org.", argument.IDOf("org")),
			"org_slug":              schema.StringAttribute{Computed: true, Description: "Its slug."},
			"status":                schema.StringAttribute{Computed: true, Description: "`active`, `suspended` or `archived`."},
			"plan_code":             schema.StringAttribute{Computed: true, Description: "The code of the plan in force."},
			"billing_status":        schema.StringAttribute{Computed: true, Description: "`none`, or Stripe's word for its subscription, such as `active` or `past_due`."},
			"enforcement":           schema.StringAttribute{Computed: true, Description: "What is held against it for an unpaid bill: `none`, `warning`, `read_only` or `suspended`."},
			"max_users":             schema.Int32Attribute{Computed: true, Description: "The most members. Null for no limit."},
			"max_projects":          schema.Int32Attribute{Computed: true, Description: "The most projects. Null for no limit."},
			"modules":               schema.SetAttribute{Computed: true, ElementType: types.StringType, Description: "The modules that are on."},
			"feature_flags":         schema.MapAttribute{Computed: true, ElementType: types.BoolType, Description: "Its flags, by key. One that is not here is off."},
			"api_access":            schema.BoolAttribute{Computed: true, Description: "Whether its API keys work."},
			"rate_limit_per_minute": schema.Int64Attribute{Computed: true, Description: "Its value of the key `rate_limit.api_requests_per_minute`."},
			"retention_days":        schema.Int32Attribute{Computed: true, Description: "How long its data is kept. Null for no limit."},
			"metadata":              schema.MapAttribute{Computed: true, ElementType: types.StringType, Description: "What operators have noted of it. Empty for a token with no platform role."},
			"quotas": schema.MapNestedAttribute{
				Computed:    true,
				Description: "Its quotas, by meter. A meter that is not here has no limit.",
				NestedObject: schema.NestedAttributeObject{Attributes: map[string]schema.Attribute{
					"limit":        schema.Int64Attribute{Computed: true, Description: "The amount in each period that counts as 100%."},
					"hard_percent": schema.Int32Attribute{Computed: true, Description: "The share of `limit` past which usage is refused. Null on a soft quota."},
					"soft":         schema.BoolAttribute{Computed: true, Description: "It never refuses."},
				}},
			},
		},
	},
}

func read(ctx context.Context, api *client.Client, config model) (model, error) {
	resp, err := api.Entitlements.GetEntitlements(ctx, &allotv1.GetEntitlementsRequest{OrgId: config.OrgID.ValueString()})
	if err != nil {
		return config, err
	}
	e := resp.Entitlements
	flags := map[string]attr.Value{}
	for key, on := range e.FeatureFlags {
		flags[key] = types.BoolValue(on)
	}
	return model{
		OrgID:              config.OrgID,
		OrgSlug:            types.StringValue(e.OrgSlug),
		Status:             types.StringValue(argument.Word(e.Status, "ORG_STATUS_")),
		PlanCode:           types.StringValue(e.PlanCode),
		BillingStatus:      types.StringValue(e.BillingStatus),
		Enforcement:        types.StringValue(argument.Word(e.Enforcement, "ENFORCEMENT_")),
		MaxUsers:           types.Int32PointerValue(e.MaxUsers),
		MaxProjects:        types.Int32PointerValue(e.MaxProjects),
		Modules:            types.SetValueMust(types.StringType, argument.Elements(e.Modules)),
		FeatureFlags:       types.MapValueMust(types.BoolType, flags),
		APIAccess:          types.BoolValue(e.ApiAccess),
		RateLimitPerMinute: types.Int64Value(e.RateLimitPerMinute),
		RetentionDays:      types.Int32PointerValue(e.RetentionDays),
		Quotas:             quota.MapValue(e.Quotas),
		Metadata:           argument.MapValue(e.Metadata),
	}, nil
}
