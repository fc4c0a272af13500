package lifecycle

import (
	"context"
	"time"

	"github.com/hashicorp/terraform-plugin-framework-timeouts/resource/timeouts"
	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/planmodifier"
	"github.com/hashicorp/terraform-plugin-framework/types"
	"github.com/hashicorp/terraform-plugin-go/tftypes"
)

// defaultTimeout bounds each operation that has no timeout of the user's.
const defaultTimeout = 30 * time.Minute

// Timeouts is the attribute "timeouts", which the skeleton obeys.
func Timeouts() schema.Attribute {
	a := timeouts.Attributes(context.Background(), timeouts.Opts{
		Create: true, CreateDescription: "How long to wait for it to be ready, such as `45m`.",
		Update: true, UpdateDescription: "How long to wait for a change to take effect.",
		Delete: true, DeleteDescription: "How long to wait for it to be gone.",
	}).(schema.SingleNestedAttribute)
	a.Description = "How long to wait: 30 minutes for each unless given. It is an attribute, so write `timeouts = { create = \"45m\" }`."
	a.Computed = true
	a.PlanModifiers = []planmodifier.Object{importedTimeouts{}}
	return a
}

// timeout reads one of a resource's timeouts, which are validated already.
func timeout(resource tftypes.Value, operation string) time.Duration {
	return duration(text(attributes(resource)["timeouts"], operation))
}

func duration(s string) time.Duration {
	d, err := time.ParseDuration(s)
	if err != nil {
		return defaultTimeout
	}
	return d
}

// noTimeouts is what an import records, as the server knows nothing of timeouts.
// It is not null, because Terraform lets a plan keep a prior value in place of a
// configured one only then.
var noTimeouts = timeouts.Value{Object: types.ObjectValueMust(
	map[string]attr.Type{"create": types.StringType, "update": types.StringType, "delete": types.StringType},
	map[string]attr.Value{"create": types.StringNull(), "update": types.StringNull(), "delete": types.StringNull()},
)}

// importedTimeouts keeps the plan after an import empty. Only a delete takes its
// timeout from the state, so only a longer wait for that is worth an update.
type importedTimeouts struct{}

func (importedTimeouts) Description(context.Context) string {
	return "Timeouts are no change to an imported resource."
}

func (i importedTimeouts) MarkdownDescription(ctx context.Context) string { return i.Description(ctx) }

func (importedTimeouts) PlanModifyObject(_ context.Context, req planmodifier.ObjectRequest, resp *planmodifier.ObjectResponse) {
	resp.PlanValue = req.ConfigValue
	wait, _ := req.ConfigValue.Attributes()["delete"].(types.String)
	known := !req.ConfigValue.IsUnknown() && !wait.IsUnknown()
	if known && req.StateValue.Equal(noTimeouts.Object) && duration(wait.ValueString()) <= defaultTimeout {
		resp.PlanValue = req.StateValue
	}
}
