// Package usage is the data source allot_usage.
package usage

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/lifecycle"
	"github.com/allot-cloud/allot/terraform-provider/internal/lookup"
)

// DataSource returns allot_usage.
func DataSource() datasource.DataSource { return query.DataSource() }

type model struct {
	OrgID       types.String `tfsdk:"org_id"`
	Meter       types.String `tfsdk:"meter"`
	At          types.String `tfsdk:"at"`
	Used        types.Int64  `tfsdk:"used"`
	Limit       types.Int64  `tfsdk:"limit"`
	State       types.String `tfsdk:"state"`
	Reserved    types.Int64  `tfsdk:"reserved"`
	HardLimit   types.Int64  `tfsdk:"hard_limit"`
	Remaining   types.Int64  `tfsdk:"remaining"`
	PeriodStart types.String `tfsdk:"period_start"`
	PeriodEnd   types.String `tfsdk:"period_end"`
	Banner      types.String `tfsdk:"banner"`
	Anomalous   types.Bool   `tfsdk:"anomalous"`
}

var query = lifecycle.Query[model]{
	Name: "allot_usage",
	Read: read,
	Schema: schema.Schema{
		Description: "Where an org stands with one meter in one period, at the time of reading.",
		Attributes: map[string]schema.Attribute{
			"org_id":       lookup.Required("The org.", argument.IDOf("org")),
			"meter":        lookup.Required("The meter's code.", argument.Handle),
			"at":           lookup.Optional("An instant of the period, in RFC 3339. Now when left out. A past period is shown against the quota of today.", argument.RFC3339),
			"used":         schema.Int64Attribute{Computed: true, Description: "What was recorded for the period."},
			"limit":        schema.Int64Attribute{Computed: true, Description: "The quota. Null for none."},
			"state":        schema.StringAttribute{Computed: true, Description: "`normal`, `alert`, `soft_limit`, `exceeded` or `blocked`."},
			"reserved":     schema.Int64Attribute{Computed: true, Description: "What live reservations keep."},
			"hard_limit":   schema.Int64Attribute{Computed: true, Description: "What `used` and `reserved` may reach together. Null if nothing is refused."},
			"remaining":    schema.Int64Attribute{Computed: true, Description: "The room below `hard_limit`. Null if nothing is refused."},
			"period_start": schema.StringAttribute{Computed: true, Description: "The period's start, in RFC 3339."},
			"period_end":   schema.StringAttribute{Computed: true, Description: "When the next period begins."},
			"banner":       schema.StringAttribute{Computed: true, Description: "A sentence to show the org's people. Empty below the soft limit."},
			"anomalous":    schema.BoolAttribute{Computed: true, Description: "A spike was reported lately."},
		},
	},
}

func read(ctx context.Context, api *client.Client, config model) (model, error) {
	resp, err := api.Usage.GetUsage(ctx, &allotv1.GetUsageRequest{
		OrgId: config.OrgID.ValueString(), Meter: config.Meter.ValueString(), At: argument.Timestamp(config.At),
	})
	if err != nil {
		return config, err
	}
	usage := resp.Usage
	return model{
		OrgID:       config.OrgID,
		Meter:       config.Meter,
		At:          config.At,
		Used:        types.Int64Value(usage.Used),
		Limit:       types.Int64PointerValue(usage.Limit),
		State:       types.StringValue(argument.Word(usage.State, "METER_STATE_")),
		Reserved:    types.Int64Value(usage.Reserved),
		HardLimit:   types.Int64PointerValue(usage.HardLimit),
		Remaining:   types.Int64PointerValue(usage.Remaining),
		PeriodStart: argument.TimeValue(usage.PeriodStart),
		PeriodEnd:   argument.TimeValue(usage.PeriodEnd),
		Banner:      types.StringValue(usage.Banner),
		Anomalous:   types.BoolValue(usage.Anomalous),
	}, nil
}
