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
	OrgID              types.String `tfsdk:"org_id"`
	AmountMinor        types.Int64  `tfsdk:"amount_minor"`
	AvailableMinor     types.Int64  `tfsdk:"available_minor"`
	BurnPerHourMinor   types.Int64  `tfsdk:"burn_per_hour_minor"`
	RunwaySeconds      types.Int64  `tfsdk:"runway_seconds"`
	AllowanceMinor     types.Int64  `tfsdk:"allowance_minor"`
	BorrowedMinor      types.Int64  `tfsdk:"borrowed_minor"`
	CreditMinor        types.Int64  `tfsdk:"credit_minor"`
	PaidMinor          types.Int64  `tfsdk:"paid_minor"`
	HeldMinor          types.Int64  `tfsdk:"held_minor"`
	OwedMinor          types.Int64  `tfsdk:"owed_minor"`
	NextAllowanceMinor types.Int64  `tfsdk:"next_allowance_minor"`
	NextAllowanceAt    types.String `tfsdk:"next_allowance_at"`
	CutoffAt           types.String `tfsdk:"cutoff_at"`
	Currency           types.String `tfsdk:"currency"`
	State              types.String `tfsdk:"state"`
}

var query = lifecycle.Query[model]{
	Name: "allot_balance",
	Read: read,
	Schema: schema.Schema{
		Description: "An org's money at the time of reading. Amounts are in minor units, such as cents.",
		Attributes: map[string]schema.Attribute{
			"org_id":               schema.StringAttribute{Required: true, Description: "The org.", Validators: []validator.String{argument.IDOf("org")}},
			"amount_minor":         schema.Int64Attribute{Computed: true, Description: "The sum of its ledger entries."},
			"available_minor":      schema.Int64Attribute{Computed: true, Description: "`amount_minor`, less `held_minor` and rent that is not posted yet. Admission uses it."},
			"burn_per_hour_minor":  schema.Int64Attribute{Computed: true, Description: "The hourly cost of its active allocations."},
			"runway_seconds":       schema.Int64Attribute{Computed: true, Description: "How long the money lasts at that cost, with the allowances to come. Null if it doesn't run out."},
			"allowance_minor":      schema.Int64Attribute{Computed: true, Description: "The part of `amount_minor` that is allowance. It is spent first."},
			"borrowed_minor":       schema.Int64Attribute{Computed: true, Description: "The part that is borrowed from later allowances. It is spent second."},
			"credit_minor":         schema.Int64Attribute{Computed: true, Description: "The part that is credit. It is spent third."},
			"paid_minor":           schema.Int64Attribute{Computed: true, Description: "The part that the org paid for. It is spent last."},
			"held_minor":           schema.Int64Attribute{Computed: true, Description: "What is set aside for refunds in flight."},
			"owed_minor":           schema.Int64Attribute{Computed: true, Description: "What later allowances have yet to repay."},
			"next_allowance_minor": schema.Int64Attribute{Computed: true, Description: "What the next allowance brings, once it has repaid what it can."},
			"next_allowance_at":    schema.StringAttribute{Computed: true, Description: "When the next allowance comes, in RFC 3339. Null for an org with none."},
			"cutoff_at":            schema.StringAttribute{Computed: true, Description: "When the money runs out, in RFC 3339. Null if it doesn't."},
			"currency":             schema.StringAttribute{Computed: true, Description: "The currency of the amounts."},
			"state":                schema.StringAttribute{Computed: true, Description: "`healthy`, `low_balance`, `auto_release_pending` or `depleted`."},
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
		OrgID:              config.OrgID,
		AmountMinor:        types.Int64Value(balance.AmountMinor),
		AvailableMinor:     types.Int64Value(balance.AvailableMinor),
		BurnPerHourMinor:   types.Int64Value(balance.BurnPerHourMinor),
		RunwaySeconds:      types.Int64PointerValue(balance.RunwaySeconds),
		AllowanceMinor:     types.Int64Value(balance.AllowanceMinor),
		BorrowedMinor:      types.Int64Value(balance.BorrowedMinor),
		CreditMinor:        types.Int64Value(balance.CreditMinor),
		PaidMinor:          types.Int64Value(balance.PaidMinor),
		HeldMinor:          types.Int64Value(balance.HeldMinor),
		OwedMinor:          types.Int64Value(balance.OwedMinor),
		NextAllowanceMinor: types.Int64Value(balance.NextAllowanceMinor),
		NextAllowanceAt:    argument.TimeValue(balance.NextAllowanceAt),
		CutoffAt:           argument.TimeValue(balance.CutoffAt),
		Currency:           types.StringValue(balance.Currency),
		State:              types.StringValue(argument.Word(balance.State, "BALANCE_STATE_")),
	}, nil
}
