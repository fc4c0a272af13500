// Package balance is the data source allot_balance.
package balance

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/lifecycle"
)

// DataSource returns allot_balance.
func DataSource() datasource.DataSource { return query.DataSource() }

type model struct {
	OrgID            types.String `tfsdk:"org_id"`
	AmountMinor      types.Int64  `tfsdk:"amount_minor"`
	AvailableMinor   types.Int64  `tfsdk:"available_minor"`
	BurnPerHourMinor types.Int64  `tfsdk:"burn_per_hour_minor"`
	RunwaySeconds    types.Int64  `tfsdk:"runway_seconds"`
	Currency         types.String `tfsdk:"currency"`
	State            types.String `tfsdk:"state"`
}

var query = lifecycle.Query[model]{
	Name: "allot_balance",
	Read: read,
	Schema: schema.Schema{
		Description: "An org's money at the time of reading. Amounts are in minor units, such as cents.",
		Attributes: map[string]schema.Attribute{
			"org_id":              schema.StringAttribute{Required: true, Description: "The org.", Validators: []validator.String{argument.IDOf("org")}},
			"amount_minor":        schema.Int64Attribute{Computed: true, Description: "The sum of its ledger entries."},
			"available_minor":     schema.Int64Attribute{Computed: true, Description: "That sum, less rent that is not posted yet. Admission uses it."},
			"burn_per_hour_minor": schema.Int64Attribute{Computed: true, Description: "The hourly cost of its active allocations."},
			"runway_seconds":      schema.Int64Attribute{Computed: true, Description: "How long the money lasts at that cost. Null if it doesn't run out."},
			"currency":            schema.StringAttribute{Computed: true, Description: "The currency of the amounts."},
			"state":               schema.StringAttribute{Computed: true, Description: "`healthy`, `low_balance`, `auto_release_pending` or `depleted`."},
		},
	},
}

func read(ctx context.Context, api *client.Client, config model) (model, error) {
	resp, err := api.Billing.GetBalance(ctx, &allotv1.GetBalanceRequest{OrgId: config.OrgID.ValueString()})
	if err != nil {
		return config, err
	}
	balance := resp.Balance
	return model{
		OrgID:            config.OrgID,
		AmountMinor:      types.Int64Value(balance.AmountMinor),
		AvailableMinor:   types.Int64Value(balance.AvailableMinor),
		BurnPerHourMinor: types.Int64Value(balance.BurnPerHourMinor),
		RunwaySeconds:    types.Int64PointerValue(balance.RunwaySeconds),
		Currency:         types.StringValue(balance.Currency),
		State:            types.StringValue(argument.Word(balance.State, "BALANCE_STATE_")),
	}, nil
}
