package allocation

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/lookup"
)

// DataSource returns allot_allocation.
func DataSource() datasource.DataSource { return sources.One() }

// ListDataSource returns allot_allocations.
func ListDataSource() datasource.DataSource { return sources.All() }

var sources = lookup.Sources[model, *allotv1.Allocation]{
	Of:       &definition,
	AboutOne: "One allocation: any by `id`, or a live one by `org_id` and `name`.",
	AboutAll: "Allocations, newest first: the live ones, unless `states` says otherwise.",
	Name:     []string{"org_id", "name"},
	List:     list,
	Filters: map[string]schema.Attribute{
		"org_id":     lookup.InOrg,
		"project_id": lookup.Optional("Only this project's.", argument.IDOf("proj")),
		"name":       lookup.Optional("Only those with this name.", argument.Line(100)),
		"states": lookup.OptionalSet("Only those in these states. When left out or empty, `requested`, `provisioning` and `active`.",
			argument.OneOf("requested", "provisioning", "active", "releasing", "release_failed", "released", "failed")),
	},
	Reworded: map[string]string{
		"state":                    "`requested`, `provisioning`, `active`, `releasing`, `release_failed`, `released` or `failed`.",
		"ttl":                      "How long it may be active, or empty for no limit.",
		"wait_for_capacity":        "It was to queue if too few nodes were free.",
		"max_price_per_hour_minor": "The most that its creator would pay for one node for one hour, or null.",
	},
}

func list(ctx context.Context, api *client.Client, by lookup.Arguments) ([]*allotv1.Allocation, error) {
	req := &allotv1.ListAllocationsRequest{
		OrgId:     by.Text("org_id"),
		ProjectId: by.Text("project_id"),
		Name:      by.Text("name"),
		States:    states(by.Texts("states")),
	}
	return client.Collect(client.All(ctx, api.Allocations.ListAllocations, req, (*allotv1.ListAllocationsResponse).GetAllocations))
}

func states(words []string) []allotv1.AllocationState {
	if len(words) == 0 {
		return liveStates
	}
	all := make([]allotv1.AllocationState, len(words))
	for i, w := range words {
		all[i] = lookup.Enum[allotv1.AllocationState](w, "ALLOCATION_STATE_", allotv1.AllocationState_value)
	}
	return all
}
