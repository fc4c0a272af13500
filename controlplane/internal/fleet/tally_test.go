package fleet_test

import (
	"fmt"
	"math/rand/v2"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func TestTheCatalogAndTheOverviewCountWhatTheListsShow(t *testing.T) {
	t.Parallel()
	const seed, callers, changesEach = 7, 4, 8
	srv := allottest.Start(t)
	srv.SetKey("allocation.max_concurrent_per_user", "100")
	srv.NewSku("a", 0, 6)
	srv.NewSku("b", 0, 6)
	ctx, api, org := t.Context(), srv.Operator, srv.NewOrg("physics", 0).Id
	listNodes := func() []*allotv1.Node {
		list, err := api.Nodes.ListNodes(ctx, &allotv1.ListNodesRequest{})
		require.NoError(t, err)
		return list.Nodes
	}
	first := listNodes()

	change := func(random *rand.Rand, name string) (err error) {
		id, sku := first[random.IntN(len(first))].Id, []string{"a", "b"}[random.IntN(2)]
		switch random.IntN(12) {
		case 0:
			_, err = api.Nodes.UpdateNode(ctx, &allotv1.UpdateNodeRequest{Id: id, Cordoned: new(random.IntN(2) == 0)})
		case 1:
			_, err = api.Nodes.UpdateNode(ctx, &allotv1.UpdateNodeRequest{Id: id, Sku: &sku, Region: new("far")})
		case 2:
			_, err = api.Nodes.DrainNode(ctx, &allotv1.DrainNodeRequest{Id: id})
		case 3:
			_, err = api.Nodes.UndrainNode(ctx, &allotv1.UndrainNodeRequest{Id: id})
		case 4:
			_, err = api.Nodes.DeleteNode(ctx, &allotv1.DeleteNodeRequest{Id: id})
		case 5, 6, 7:
			_, err = api.Allocations.CreateAllocation(ctx, &allotv1.CreateAllocationRequest{OrgId: org, Name: name, Sku: sku, WaitForCapacity: true})
		default:
			var got *allotv1.GetNodeResponse
			if got, err = api.Nodes.GetNode(ctx, &allotv1.GetNodeRequest{Id: id}); got.GetNode().GetAllocationId() != "" {
				_, err = api.Allocations.ReleaseAllocation(ctx, &allotv1.ReleaseAllocationRequest{Id: got.Node.AllocationId})
			}
		}
		return err
	}

	for round := range 3 {
		var group sync.WaitGroup
		for caller := range callers {
			random := rand.New(rand.NewPCG(seed, uint64(round*callers+caller)))
			group.Go(func() {
				for i := range changesEach {
					assert.NotEqual(t, "INTERNAL", client.Reason(change(random, fmt.Sprintf("job-%d-%d-%d", round, caller, i))))
				}
			})
		}
		group.Wait()
		srv.Advance(0)

		want, free := new(allotv1.FleetUse), map[string]int{}
		for _, n := range listNodes() {
			if want.Nodes++; n.AllocationId != "" {
				want.AllocatedNodes++
			} else if !n.Cordoned && n.Drain == nil {
				free[n.Sku]++
			}
		}
		allocations, err := api.Allocations.ListAllocations(ctx, &allotv1.ListAllocationsRequest{})
		require.NoError(t, err)
		states := map[allotv1.AllocationState]int32{}
		for _, a := range allocations.Allocations {
			states[a.State]++
		}
		overview, err := api.Ops.GetOverview(ctx, &allotv1.GetOverviewRequest{})
		require.NoError(t, err)
		got := overview.Overview.Fleet
		require.Positive(t, want.AllocatedNodes)
		assert.Equal(t,
			[]int32{want.Nodes, want.AllocatedNodes, int32(free["a"] + free["b"]), states[active], states[allotv1.AllocationState_ALLOCATION_STATE_REQUESTED]},
			[]int32{got.Nodes, got.AllocatedNodes, got.FreeNodes, got.ActiveAllocations, got.QueuedAllocations}, "round %d", round)
		assert.Equal(t, []int{free["a"], free["b"]}, []int{srv.FreeNodes("a"), srv.FreeNodes("b")}, "round %d", round)
	}
}
