package argument

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/resource/schema/planmodifier"
	"github.com/hashicorp/terraform-plugin-framework/types"
)

// A Spelling gives the plain form of a string that can be written in several
// ways. As a plan modifier, it plans no change between two that mean the same.
type Spelling func(string) string

// Same reports whether both values are given and mean the same.
func (plain Spelling) Same(a, b types.String) bool {
	return Given(a) && Given(b) && plain(a.ValueString()) == plain(b.ValueString())
}

// Keep returns the server's value for the state, spelled as before if it means the same.
func (plain Spelling) Keep(prior types.String, remote string) types.String {
	if value := types.StringValue(remote); !plain.Same(prior, value) {
		return value
	}
	return prior
}

// Description implements [planmodifier.String].
func (Spelling) Description(context.Context) string {
	return "Another spelling of the same value is no change."
}

// MarkdownDescription implements [planmodifier.String].
func (plain Spelling) MarkdownDescription(ctx context.Context) string { return plain.Description(ctx) }

// PlanModifyString implements [planmodifier.String].
func (plain Spelling) PlanModifyString(_ context.Context, req planmodifier.StringRequest, resp *planmodifier.StringResponse) {
	if plain.Same(req.StateValue, req.PlanValue) {
		resp.PlanValue = req.StateValue
	}
}

type keepWhenLeftOut struct{}

func (keepWhenLeftOut) Description(context.Context) string {
	return "Left out or empty, it keeps the value that it has."
}

func (k keepWhenLeftOut) MarkdownDescription(ctx context.Context) string { return k.Description(ctx) }

func (keepWhenLeftOut) PlanModifyString(_ context.Context, req planmodifier.StringRequest, resp *planmodifier.StringResponse) {
	if !req.StateValue.IsNull() && !req.ConfigValue.IsUnknown() && req.ConfigValue.ValueString() == "" {
		resp.PlanValue = req.StateValue
	}
}
