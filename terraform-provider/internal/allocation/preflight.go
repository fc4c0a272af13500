package allocation

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/lifecycle"
	"github.com/allot-cloud/allot/terraform-provider/internal/session"
)

// preflight tells the price and the verdict of an allocation that the plan creates.
// They go in a warning, as they may change before the apply and an attribute may not.
func preflight(ctx context.Context, c *change) diag.Diagnostics {
	if c.Session.Preflight == session.PreflightOff {
		return nil
	}
	r := &report{config: c.Config, verdict: unchecked}
	err := r.gather(ctx, c)
	strict := c.Session.Preflight == session.PreflightError
	replacing := c.Prior != nil && live(*c.Prior)

	switch {
	// Going on would release a running machine for one that can't be had.
	case client.Reason(err) == client.ReasonUnknownSKU && (strict || replacing):
		return diag.Diagnostics{argument.Invalid(path.Root("sku"), unknownSKU)}
	case blames(err, "project_id") && (strict || replacing):
		return diag.Diagnostics{argument.Invalid(path.Root("project_id"), "is no project of the allocation's org; `allot project list` shows them")}
	case client.Reason(err) == client.ReasonUnknownSKU:
		r.notChecked("sku " + unknownSKU)
	case err != nil:
		r.notChecked("the server gave no verdict: " + err.Error())
	}
	if replacing {
		r.add("Replaces: %s, which is released first. What is on its machines is erased.", c.PriorID)
	}
	if strict && (err != nil || r.verdict == denied) {
		r.add("\nThe plan fails as preflight is \"error\". The verdict is on Allot as it is, without this plan's other changes: " +
			"apply those first with -target. If this is a destroy, add -refresh=false.")
		return diag.Diagnostics{diag.NewErrorDiagnostic(r.summary(), r.detail())}
	}
	return diag.Diagnostics{diag.NewWarningDiagnostic(r.summary(), r.detail())}
}

const unknownSKU = "is not in the catalog, and no allot_sku that this allocation depends on gets that code. " +
	"Check it against the data source allot_skus. If this apply creates or renames the SKU, refer to the code of " +
	"its allot_sku; where another provider configuration has that, apply it first with -target"

func blames(err error, field string) bool {
	refusal, ok := errors.AsType[*client.Error](err)
	return ok && slices.ContainsFunc(refusal.Fields, func(f client.FieldError) bool { return f.Field == field })
}

// gather finds out as much as the known arguments allow.
func (r *report) gather(ctx context.Context, c *change) error {
	m := c.Config
	switch {
	case c.Session.API == nil, c.Session.Preflight == "":
		r.notChecked("the provider's configuration is not known until apply")
		return nil
	case m.SKU.IsUnknown():
		r.notChecked(untilApply(m))
		return nil
	}
	// The catalog is asked first, since during the apply it has the SKU's change already.
	sku, planned := c.Session.SKUs.Lookup(m.SKU.ValueString())
	err := r.ask(ctx, c, m, sku)
	switch {
	case !planned || client.Reason(err) != client.ReasonUnknownSKU:
		return err
	case sku.PriorCode == "":
		return r.quoteNewSKU(ctx, c.Session.API, sku)
	}
	m.SKU = types.StringValue(sku.PriorCode)
	return r.ask(ctx, c, m, sku)
}

// ask has the server judge m, or at least price it. It reports nothing if that fails.
func (r *report) ask(ctx context.Context, c *change, m model, sku session.PlannedSKU) error {
	if m.OrgID.IsUnknown() || m.NodeCount.IsUnknown() {
		return r.quoteCatalog(ctx, c.Session.API, m, sku)
	}
	req := m.previewRequest()
	// A tainted allocation is planned as if there were none, so its name is all that finds it.
	req.ReplacesId, req.AssumeReplacement = c.PriorID, c.PriorID == ""
	preview, err := c.Session.API.Allocations.PreviewAllocation(ctx, req)
	if err != nil {
		return err
	}
	r.judge(preview, sku)
	if req.AssumeReplacement && preview.ReplacesId != "" {
		r.add("Name: the live allocation %s has it, and the verdict assumes that this plan replaces that one. "+
			"If the plan only creates, the apply will fail. %s", preview.ReplacesId, lifecycle.ImportAdvice(typeName, preview.ReplacesId))
	}
	return nil
}

// quoteNewSKU gives the price of a SKU that the same apply creates.
func (r *report) quoteNewSKU(ctx context.Context, api *client.Client, sku session.PlannedSKU) error {
	if sku.PricePerHourMinor != nil {
		caller, err := api.Identity.GetCaller(ctx, &allotv1.GetCallerRequest{})
		if err != nil {
			return err
		}
		r.quote(*sku.PricePerHourMinor, caller.Currency)
	}
	r.notChecked("this apply creates the SKU")
	return nil
}

// quoteCatalog gives the price where there is too little to ask for a verdict.
func (r *report) quoteCatalog(ctx context.Context, api *client.Client, m model, planned session.PlannedSKU) error {
	resp, err := api.Skus.ListSkus(ctx, &allotv1.ListSkusRequest{Code: m.SKU.ValueString()})
	if err != nil {
		return err
	}
	if len(resp.Skus) == 0 {
		return &client.Error{Reason: client.ReasonUnknownSKU}
	}
	sku := resp.Skus[0]
	r.quote(*cmp.Or(planned.PricePerHourMinor, &sku.PricePerHourMinor), sku.Currency)
	r.notChecked(untilApply(m))
	region := m.Region.ValueString()
	if slices.ContainsFunc(sku.Availability, func(a *allotv1.Availability) bool { return a.Demo && (region == "" || region == a.Region) }) {
		r.add(demoNote)
	}
	return nil
}

// untilApply names the arguments that admission looks at and that are unknown, or returns "".
func untilApply(m model) string {
	var names []string
	for name, value := range map[string]attr.Value{
		"org_id": m.OrgID, "project_id": m.ProjectID, "name": m.Name, "sku": m.SKU, "region": m.Region,
		"node_count": m.NodeCount, "max_price_per_hour_minor": m.MaxPricePerHourMinor, "ttl": m.TTL, "wait_for_capacity": m.WaitForCapacity,
	} {
		if value.IsUnknown() {
			names = append(names, name)
		}
	}
	if len(names) == 0 {
		return ""
	}
	slices.Sort(names)
	return strings.Join(names, " and ") + " will be known only at apply"
}
