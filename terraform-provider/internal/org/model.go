package org

import (
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/boolplanmodifier"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/planmodifier"
	"github.com/hashicorp/terraform-plugin-framework/types"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
)

type model struct {
	ID            types.String `tfsdk:"id"`
	Slug          types.String `tfsdk:"slug"`
	Plan          types.String `tfsdk:"plan"`
	DisplayName   types.String `tfsdk:"display_name"`
	ContactName   types.String `tfsdk:"contact_name"`
	ContactEmail  types.String `tfsdk:"contact_email"`
	Suspended     types.Bool   `tfsdk:"suspended"`
	Allowance     types.Object `tfsdk:"allowance"`
	Metadata      types.Map    `tfsdk:"metadata"`
	Status        types.String `tfsdk:"status"`
	EffectivePlan types.String `tfsdk:"effective_plan"`
	Enforcement   types.String `tfsdk:"enforcement"`
	Currency      types.String `tfsdk:"currency"`
}

const (
	effectivePlanDescription = "The code of the plan in force: that of its subscription, or else `plan`."
	enforcementDescription   = "What is held against it for an unpaid bill: `none`, `warning`, `read_only` or `suspended`."
)

const maxMetadata = 64

var amount = argument.Range{Max: 1e15}

var resourceSchema = schema.Schema{
	Description: "A tenant, with a plan and a balance. It needs an operator's token. Destroying it archives it, " +
		"which keeps its ledger, frees its slug and ends its subscription, and is refused while allocations are live or paid funds remain.",
	Attributes: map[string]schema.Attribute{
		"id":            argument.Fixed("The org's ID, `org_…`."),
		"slug":          argument.String("Its unique short name.", argument.Handle),
		"plan":          argument.String("The code of its own plan. A subscription lies over it, and never changes it.", argument.Handle),
		"display_name":  argument.OptionalString("The name that people see.", argument.Line(200)),
		"contact_name":  argument.OptionalString("Whom to ask about it.", argument.Line(200)),
		"contact_email": argument.OptionalString("Where to write about it.", argument.Email),
		"suspended": schema.BoolAttribute{
			Description:   "The operator's own suspension, which is apart from one for an unpaid bill. When left out, Terraform neither suspends nor reactivates the org.",
			Optional:      true,
			Computed:      true,
			PlanModifiers: []planmodifier.Bool{boolplanmodifier.UseStateForUnknown()},
		},
		"allowance": schema.SingleNestedAttribute{
			Description: "A monthly grant. The first is credited at once, and the others on the first of each month (UTC).",
			Optional:    true,
			Attributes: map[string]schema.Attribute{
				"monthly_minor":     argument.Int64("A month's grant, in minor units such as cents.", amount),
				"max_balance_minor": argument.OptionalInt64("The most allowance that the org holds once a month's is added. Other funds don't count. No cap when left out.", amount),
			},
		},
		"metadata": argument.StringMap("Notes for services, such as where its database lives, which only a token with a platform role can read. " +
			"Terraform prints them unless they are marked with `sensitive()`."),
		"status":         argument.Live("`active`, or `suspended` by the operator or for an unpaid bill."),
		"effective_plan": argument.Live(effectivePlanDescription),
		"enforcement":    argument.Live(enforcementDescription),
		"currency":       argument.Fixed("The currency of its balance and allowance."),
	},
}

func newModel(org *allotv1.Org, _ model) model {
	return model{
		ID:            types.StringValue(org.Id),
		Slug:          types.StringValue(org.Slug),
		Plan:          types.StringValue(org.Plan),
		DisplayName:   types.StringValue(org.DisplayName),
		ContactName:   types.StringValue(org.ContactName),
		ContactEmail:  types.StringValue(org.ContactEmail),
		Suspended:     types.BoolValue(org.Suspended),
		Allowance:     allowanceValue(org.Allowance),
		Metadata:      argument.MapValue(org.Metadata),
		Status:        types.StringValue(argument.Word(org.Status, "ORG_STATUS_")),
		EffectivePlan: types.StringValue(org.EffectivePlan),
		Enforcement:   types.StringValue(argument.Word(org.Enforcement, "ENFORCEMENT_")),
		Currency:      types.StringValue(org.Currency),
	}
}

func (m model) createRequest() *allotv1.CreateOrgRequest {
	return &allotv1.CreateOrgRequest{
		Slug:         m.Slug.ValueString(),
		Plan:         m.Plan.ValueString(),
		DisplayName:  m.DisplayName.ValueString(),
		ContactName:  m.ContactName.ValueString(),
		ContactEmail: m.ContactEmail.ValueString(),
		Suspended:    m.Suspended.ValueBool(),
		Allowance:    m.allowance(),
		Metadata:     argument.MapOf(m.Metadata),
	}
}

func (m model) updateRequest() *allotv1.UpdateOrgRequest {
	return &allotv1.UpdateOrgRequest{
		Id:           m.ID.ValueString(),
		Slug:         m.Slug.ValueStringPointer(),
		Plan:         m.Plan.ValueStringPointer(),
		DisplayName:  m.DisplayName.ValueStringPointer(),
		ContactName:  m.ContactName.ValueStringPointer(),
		ContactEmail: m.ContactEmail.ValueStringPointer(),
		Allowance:    m.allowance(),
		Metadata:     argument.MapOf(m.Metadata),
	}
}

var allowanceTypes = map[string]attr.Type{"monthly_minor": types.Int64Type, "max_balance_minor": types.Int64Type}

func allowanceValue(allowance *allotv1.Allowance) types.Object {
	if allowance == nil {
		return types.ObjectNull(allowanceTypes)
	}
	return types.ObjectValueMust(allowanceTypes, map[string]attr.Value{
		"monthly_minor":     types.Int64Value(allowance.MonthlyMinor),
		"max_balance_minor": types.Int64PointerValue(allowance.MaxBalanceMinor),
	})
}

// amounts returns the allowance's two, which are null if there is none.
func (m model) amounts() (monthly, maxBalance types.Int64) {
	values := m.Allowance.Attributes()
	monthly, _ = values["monthly_minor"].(types.Int64)
	maxBalance, _ = values["max_balance_minor"].(types.Int64)
	return monthly, maxBalance
}

func (m model) allowance() *allotv1.Allowance {
	if m.Allowance.IsNull() {
		return nil
	}
	monthly, maxBalance := m.amounts()
	return &allotv1.Allowance{MonthlyMinor: monthly.ValueInt64(), MaxBalanceMinor: maxBalance.ValueInt64Pointer()}
}

func validate(config model) (diags diag.Diagnostics) {
	monthly, maxBalance := config.amounts()
	if argument.Given(maxBalance) && amount.Holds(maxBalance.ValueInt64()) && maxBalance.ValueInt64() < monthly.ValueInt64() {
		diags.Append(argument.Invalid(path.Root("allowance").AtName("max_balance_minor"), "is below monthly_minor; raise it, or leave it out"))
	}
	at := path.Root("metadata")
	if len(config.Metadata.Elements()) > maxMetadata {
		diags.Append(argument.Invalid(at, fmt.Sprintf("must have at most %d keys; remove some", maxMetadata)))
	}
	for key, value := range config.Metadata.Elements() {
		if err := argument.Line(100)(key); err != nil {
			diags.Append(argument.Invalid(at, "has a key that "+err.Error()))
			continue
		}
		diags.Append(argument.Line(2000).OrEmpty().CheckElement(at.AtMapKey(key), value))
	}
	return diags
}
