// Package allocation is the resource allot_allocation, with its preflight and its data sources.
package allocation

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/resource"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/lifecycle"
	"github.com/allot-cloud/allot/terraform-provider/internal/org"
)

const typeName = "allot_allocation"

const (
	requested     = allotv1.AllocationState_ALLOCATION_STATE_REQUESTED
	provisioning  = allotv1.AllocationState_ALLOCATION_STATE_PROVISIONING
	active        = allotv1.AllocationState_ALLOCATION_STATE_ACTIVE
	releasing     = allotv1.AllocationState_ALLOCATION_STATE_RELEASING
	released      = allotv1.AllocationState_ALLOCATION_STATE_RELEASED
	failed        = allotv1.AllocationState_ALLOCATION_STATE_FAILED
	releaseFailed = allotv1.AllocationState_ALLOCATION_STATE_RELEASE_FAILED
)

// liveStates are those in which an allocation holds its name.
var liveStates = []allotv1.AllocationState{requested, provisioning, active}

// Resource returns allot_allocation.
func Resource() resource.Resource { return definition.Resource() }

var definition = lifecycle.Definition[model, *allotv1.Allocation]{
	Name:     typeName,
	Schema:   resourceSchema,
	Model:    newModel,
	Create:   create,
	Read:     read,
	Update:   update,
	Delete:   release,
	Import:   lifecycle.Import[*allotv1.Allocation]{IDPrefix: "alloc_", Name: "ORG_ID_OR_SLUG/NAME", Find: find},
	Await:    awaitActive,
	Ended:    ended,
	Notice:   notice,
	Validate: validateKeys,
	Plan:     plan,
}

func create(ctx context.Context, api *client.Client, plan model) (*allotv1.Allocation, error) {
	resp, err := api.Allocations.CreateAllocation(ctx, plan.createRequest())
	return resp.GetAllocation(), err
}

func read(ctx context.Context, api *client.Client, id string) (*allotv1.Allocation, error) {
	resp, err := api.Allocations.GetAllocation(ctx, &allotv1.GetAllocationRequest{Id: id})
	return resp.GetAllocation(), err
}

func update(ctx context.Context, api *client.Client, edit lifecycle.Edit[model]) (*allotv1.Allocation, error) {
	resp, err := api.Allocations.UpdateAllocation(ctx, lifecycle.Changes(edit, model.updateRequest))
	return resp.GetAllocation(), err
}

// awaitActive returns once each node lets in the keys that the allocation has.
func awaitActive(ctx context.Context, api *client.Client, a *allotv1.Allocation) (*allotv1.Allocation, error) {
	if a.State == active && !a.Syncing {
		return a, nil
	}
	latest, err := api.WaitAllocation(ctx, a.Id, active)
	switch {
	case err != nil:
		return latest, lifecycle.Problemf("Allocation %s is not ready. %s\n\nIt is in the state, and is billed while it is active. "+
			"If this apply created it, the next one replaces it, unless you run terraform untaint.", a.Id, whyUnfinished(ctx, err, latest))
	case latest.State != active:
		return latest, lifecycle.Problemf("%s Apply again for a new one.", fate(latest))
	}
	return latest, nil
}

// release returns once the nodes are clean. It also retries a release that has failed.
func release(ctx context.Context, api *client.Client, id string) error {
	// The reason is what lets an operator release a tenant's allocation.
	_, err := api.Allocations.ReleaseAllocation(ctx, &allotv1.ReleaseAllocationRequest{Id: id, Reason: lifecycle.DestroyReason})
	if err != nil && client.Reason(err) != client.ReasonInvalidStateTransition {
		return err
	}
	latest, err := api.WaitAllocation(ctx, id, released)
	switch {
	case err != nil:
		return lifecycle.Problemf("Allocation %s is no longer billed, but its release has not finished. %s\n\n"+
			"It stays in the state. Run the same command again to go on waiting.", id, whyUnfinished(ctx, err, latest))
	case latest.State == releaseFailed:
		return lifecycle.Problemf("Allocation %s is release_failed: it is no longer billed, but a node could not be cleaned.%s\n\n"+
			"It stays in the state. Once an operator has mended the node, run the same command again to retry. "+
			"To leave it to the operator, use terraform state rm.", id, detail(latest))
	}
	return nil
}

func find(ctx context.Context, api *client.Client, ref string) ([]*allotv1.Allocation, error) {
	return org.FindIn(ctx, api, ref, func(orgID, name string) ([]*allotv1.Allocation, error) {
		resp, err := api.Allocations.ListAllocations(ctx, &allotv1.ListAllocationsRequest{OrgId: orgID, Name: name, States: liveStates})
		return resp.GetAllocations(), err
	})
}
