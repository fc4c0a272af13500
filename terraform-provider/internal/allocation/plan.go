package allocation

import (
	"context"
	"fmt"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/lifecycle"
)

type change = lifecycle.Change[model]

// plan decides on replacement here and not in the schema, since the preflight
// must know of it in the first of Terraform's two calls: the warnings of the
// second are dropped.
func plan(ctx context.Context, c *change) diag.Diagnostics {
	if c.Prior == nil {
		return preflight(ctx, c)
	}
	c.Plan.SSHPublicKeys = keepKeys(c.Prior.SSHPublicKeys, c.Plan.SSHPublicKeys)
	c.Plan.TTL = keepTTL(c.Prior.TTL, c.Plan.TTL)
	c.Plan.StartupScript = keepScript(c.Prior.StartupScript, c.Plan.StartupScript)
	for name, differs := range map[string]bool{
		"org_id":     !c.Plan.OrgID.Equal(c.Prior.OrgID),
		"sku":        !c.Plan.SKU.Equal(c.Prior.SKU) && !renamed(c),
		"region":     !c.Plan.Region.Equal(c.Prior.Region),
		"node_count": !c.Plan.NodeCount.Equal(c.Prior.NodeCount),
		// Null and empty both mean no script.
		"startup_script": c.Plan.StartupScript.IsUnknown() || c.Plan.StartupScript.ValueString() != c.Prior.StartupScript.ValueString(),
		"state":          !live(*c.Prior),
	} {
		if differs {
			c.Replace.Append(path.Root(name))
		}
	}
	if len(c.Replace) == 0 {
		expectTurn(c)
		return checkCeiling(c.Plan)
	}
	// Terraform replaces only for an attribute whose value changes.
	c.Plan.State = types.StringUnknown()
	return preflight(ctx, c)
}

// expectTurn leaves open what is settled only when an allocation leaves the queue, which an update waits for.
func expectTurn(c *change) {
	if c.Prior.State.ValueString() != word(requested) || !c.Prior.WaitForCapacity.ValueBool() {
		return
	}
	c.Plan.PricePerHourMinor, c.Plan.Nodes = types.Int64Unknown(), types.ListUnknown(nodeType)
	c.Plan.State, c.Plan.ExpiresAt, c.Needed = types.StringUnknown(), types.StringUnknown(), true
	if c.Config.Region.IsNull() {
		c.Plan.Region = types.StringUnknown()
	}
}

// renamed reports whether this run gives the allocation's own SKU the code that it now asks for.
func renamed(c *change) bool {
	sku, planned := c.Session.SKUs.Lookup(c.Plan.SKU.ValueString())
	return planned && sku.PriorCode == c.Prior.SKU.ValueString()
}

func live(m model) bool {
	return slices.Contains([]string{word(requested), word(provisioning), word(active)}, m.State.ValueString())
}

func checkCeiling(m model) (diags diag.Diagnostics) {
	if price := m.PricePerHourMinor.ValueInt64(); argument.Given(m.MaxPricePerHourMinor) && m.MaxPricePerHourMinor.ValueInt64() < price {
		diags.Append(argument.Invalid(path.Root("max_price_per_hour_minor"), fmt.Sprintf(
			"is below %d, the price that this allocation is frozen at; raise it, or leave it out", price)))
	}
	return diags
}
