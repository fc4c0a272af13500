package allocation

import (
	"cmp"
	"context"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/lifecycle"
	"github.com/allot-cloud/allot/terraform-provider/internal/lookup"
)

// QuoteDataSource returns allot_quote.
func QuoteDataSource() datasource.DataSource { return quoteQuery.DataSource() }

// hoursPerMonth is a twelfth of a year, as `allot plan check` has it too.
const hoursPerMonth = 730

type quote struct {
	OrgID                types.String `tfsdk:"org_id"`
	ProjectID            types.String `tfsdk:"project_id"`
	Name                 types.String `tfsdk:"name"`
	SKU                  types.String `tfsdk:"sku"`
	Region               types.String `tfsdk:"region"`
	NodeCount            types.Int32  `tfsdk:"node_count"`
	SSHPublicKeys        types.List   `tfsdk:"ssh_public_keys"`
	Access               types.String `tfsdk:"access"`
	MaxPricePerHourMinor types.Int64  `tfsdk:"max_price_per_hour_minor"`
	TTL                  types.String `tfsdk:"ttl"`
	WaitForCapacity      types.Bool   `tfsdk:"wait_for_capacity"`
	ReplacesID           types.String `tfsdk:"replaces_id"`

	Allowed                 types.Bool   `tfsdk:"allowed"`
	Running                 types.Bool   `tfsdk:"running"`
	Denials                 types.List   `tfsdk:"denials"`
	Warnings                types.List   `tfsdk:"warnings"`
	PricePerHourMinor       types.Int64  `tfsdk:"price_per_hour_minor"`
	TotalPricePerHourMinor  types.Int64  `tfsdk:"total_price_per_hour_minor"`
	TotalPricePerMonthMinor types.Int64  `tfsdk:"total_price_per_month_minor"`
	Currency                types.String `tfsdk:"currency"`
	AvailableMinor          types.Int64  `tfsdk:"available_minor"`
	BurnPerHourMinor        types.Int64  `tfsdk:"burn_per_hour_minor"`
	RunwaySeconds           types.Int64  `tfsdk:"runway_seconds"`
	Demo                    types.Bool   `tfsdk:"demo"`
}

var quoteQuery = lifecycle.Query[quote]{
	Name:     "allot_quote",
	Validate: func(config quote) diag.Diagnostics { return validateKeys(config.allocation()) },
	Read:     readQuote,
	Schema: schema.Schema{
		Description: "What an allocation would cost, and whether it would be admitted. It reserves nothing, and a denial is no error, " +
			"so that a precondition can act on it. Give it the allocation's `name`: " +
			"otherwise the allocation, once it exists, counts against its own quote. Amounts are in minor units, such as cents.",
		Attributes: map[string]schema.Attribute{
			"org_id":     lookup.Required("The org that would pay.", argument.IDOf("org")),
			"sku":        lookup.Required("The code of a SKU.", argument.Handle),
			"project_id": lookup.Optional("The project that its rent would be booked to.", argument.IDOf("proj")),
			"name":       lookup.Optional("Its name. A live allocation that has it is taken as released, if the token could release it.", argument.Line(100)),
			"access":     lookup.Optional("`private`, the default, or `org`.", argument.OneOf("private", "org")),
			"ttl":        lookup.Optional("Its time to live, which rules may ask for.", checkTTL),
			"region": argument.Selector("Where its nodes would be. When left out, where Allot would place it, or empty if no region has room.",
				argument.Handle.OrEmpty()),
			"replaces_id": argument.Selector("The allocation to take as released. When left out, the one that `name` finds, or empty.",
				argument.IDOf("alloc").OrEmpty()),
			"ssh_public_keys":   schema.ListAttribute{Optional: true, ElementType: types.StringType, Description: "The keys that could log in."},
			"wait_for_capacity": schema.BoolAttribute{Optional: true, Description: "It would queue, so a lack of nodes is a warning and no denial."},
			"node_count": schema.Int32Attribute{
				Description: "How many nodes: 1 when left out.",
				Optional:    true,
				Validators:  []validator.Int32{argument.Range{Min: 1, Max: 1024}},
			},
			"max_price_per_hour_minor": schema.Int64Attribute{
				Description: "Deny it if one node costs more than this an hour.",
				Optional:    true,
				Validators:  []validator.Int64{argument.AtLeast(0)},
			},

			"allowed": schema.BoolAttribute{Computed: true, Description: "Whether it would be admitted now, or is `running` and so needs no admission."},
			"running": schema.BoolAttribute{Computed: true, Description: "The allocation in `replaces_id` is live, with this org, SKU, region and node count."},
			"denials": lookup.Objects("Each ground on which it is not `allowed`.", groundAttributes),
			"warnings": lookup.Objects("What operators' rules warn of. If it is `running`, also the grounds on which a replacement would be denied.",
				groundAttributes),
			"price_per_hour_minor":        schema.Int64Attribute{Computed: true, Description: "The catalog's price of one node for one hour. One that is `running` keeps the price that it began with."},
			"total_price_per_hour_minor":  schema.Int64Attribute{Computed: true, Description: "The price of all its nodes for one hour."},
			"total_price_per_month_minor": schema.Int64Attribute{Computed: true, Description: "The price of all its nodes for a month of 730 hours."},
			"currency":                    schema.StringAttribute{Computed: true, Description: "The currency of the amounts."},
			"available_minor":             schema.Int64Attribute{Computed: true, Description: "The org's available funds."},
			"burn_per_hour_minor":         schema.Int64Attribute{Computed: true, Description: "The hourly cost of all that the org would then be running."},
			"runway_seconds":              schema.Int64Attribute{Computed: true, Description: "How long the funds would last at that cost. Null if it is nothing."},
			"demo":                        schema.BoolAttribute{Computed: true, Description: "It may be placed on a demo node, which has no GPU and no isolation."},
		},
	},
}

var groundAttributes = map[string]schema.Attribute{
	"reason":  schema.StringAttribute{Computed: true, Description: "A fixed word, such as `INSUFFICIENT_FUNDS`."},
	"rule":    schema.StringAttribute{Computed: true, Description: "The rule that says so."},
	"message": schema.StringAttribute{Computed: true, Description: "The cause and the next step."},
}

func (q quote) allocation() model {
	return model{
		OrgID: q.OrgID, ProjectID: q.ProjectID, Name: q.Name, SKU: q.SKU, Region: q.Region, NodeCount: q.NodeCount,
		SSHPublicKeys: q.SSHPublicKeys, Access: q.Access, MaxPricePerHourMinor: q.MaxPricePerHourMinor,
		TTL: q.TTL, WaitForCapacity: q.WaitForCapacity,
	}
}

// readQuote gives an answer that a precondition can rest on in every later plan.
// The allocation must not count against itself. Nor may a plan that leaves it
// alone fail because the funds have since run too low for a new one.
func readQuote(ctx context.Context, api *client.Client, q quote) (quote, error) {
	req := q.allocation().previewRequest()
	req.ReplacesId, req.AssumeReplacement = q.ReplacesID.ValueString(), req.Name != ""
	p, err := api.Allocations.PreviewAllocation(ctx, req)
	if err != nil {
		return q, err
	}
	running := false
	if p.ReplacesId != "" {
		existing, err := read(ctx, api, p.ReplacesId)
		if err != nil {
			return q, err
		}
		if running = fulfills(existing, req); running {
			p.Allowed, p.Region = true, existing.Region
			p.Denials, p.Warnings = nil, slices.Concat(p.Warnings, p.Denials)
		}
	}

	if q.Region.IsNull() {
		q.Region = types.StringValue(p.Region)
	}
	if q.ReplacesID.IsNull() {
		q.ReplacesID = types.StringValue(p.ReplacesId)
	}
	q.Allowed, q.Running, q.Demo = types.BoolValue(p.Allowed), types.BoolValue(running), types.BoolValue(p.Demo)
	q.Denials, q.Warnings = groundsValue(p.Denials), groundsValue(p.Warnings)
	q.PricePerHourMinor = types.Int64Value(p.PricePerHourMinor)
	q.TotalPricePerHourMinor = types.Int64Value(p.TotalPricePerHourMinor)
	q.TotalPricePerMonthMinor = types.Int64Value(p.TotalPricePerHourMinor * hoursPerMonth)
	q.Currency = types.StringValue(p.Currency)
	q.AvailableMinor = types.Int64Value(p.AvailableMinor)
	q.BurnPerHourMinor = types.Int64Value(p.BurnPerHourMinor)
	q.RunwaySeconds = types.Int64PointerValue(p.RunwaySeconds)
	return q, nil
}

// fulfills reports whether a resource with the request's arguments would keep this allocation.
func fulfills(a *allotv1.Allocation, req *allotv1.PreviewAllocationRequest) bool {
	return slices.Contains(liveStates, a.State) && a.OrgId == req.OrgId && a.Sku == req.Sku &&
		a.NodeCount == max(1, req.GetNodeCount()) && a.Region == cmp.Or(req.Region, a.Region)
}

func groundsValue(grounds []*allotv1.Denial) types.List {
	groundType := schema.NestedAttributeObject{Attributes: groundAttributes}.Type().(types.ObjectType)
	values := make([]attr.Value, len(grounds))
	for i, ground := range grounds {
		values[i] = types.ObjectValueMust(groundType.AttrTypes, map[string]attr.Value{
			"reason":  types.StringValue(ground.Reason),
			"rule":    types.StringValue(ground.Rule),
			"message": types.StringValue(ground.Message),
		})
	}
	return types.ListValueMust(groundType, values)
}
