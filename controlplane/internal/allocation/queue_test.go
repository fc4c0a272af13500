package allocation_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func (l lab) queue(t *testing.T, c *client.Client, orgID, name string, nodes int32) *allotv1.Allocation {
	t.Helper()
	resp, err := c.Allocations.CreateAllocation(t.Context(), &allotv1.CreateAllocationRequest{
		OrgId: orgID, Name: name, Sku: "gpu", NodeCount: &nodes, WaitForCapacity: true, MaxPricePerHourMinor: new(int64(150)),
	})
	require.NoError(t, err)
	require.Positive(t, resp.Allocation.QueuePosition)
	require.Len(t, resp.Warnings, 1)
	assert.Equal(t, "NO_CAPACITY", resp.Warnings[0].Reason)
	return resp.Allocation
}

func (l lab) positions(all ...*allotv1.Allocation) (positions []int32) {
	l.Advance(0)
	for _, a := range all {
		positions = append(positions, l.Allocation(a.Id).QueuePosition)
	}
	return positions
}

func TestOrgsTakeTurnsInTheQueue(t *testing.T) {
	l := newLab(t, 1)
	l.Replica()
	l.SetKey("allocation.max_concurrent_per_user", "10")
	biology := l.NewOrg("biology", 100_000)
	holder := l.Allocate(l.dev, l.request("holder"))
	var ours []*allotv1.Allocation
	for i := range 3 {
		ours = append(ours, l.queue(t, l.dev, l.org.Id, fmt.Sprint("sweep-", i), 1))
	}
	theirs := l.queue(t, l.As(biology.Id, "developer"), biology.Id, "one", 1)
	assert.EqualValues(t, 2, theirs.QueuePosition)
	assert.Empty(t, theirs.Region)
	listed, err := l.dev.Allocations.ListAllocations(t.Context(), &allotv1.ListAllocationsRequest{})
	require.NoError(t, err)
	assert.EqualValues(t, 4, listed.Allocations[0].QueuePosition)

	l.Release(l.dev, holder.Id, "")
	assert.Equal(t, allottest.Region, l.Await(ours[0].Id, active).Region)
	assert.Equal(t, []int32{1, 2, 3}, l.positions(theirs, ours[1], ours[2]))
	assert.Zero(t, l.Balance(biology.Id).BurnPerHourMinor)

	assert.Zero(t, l.Release(l.dev, ours[1].Id, "").ChargedMinor)
	l.Release(l.dev, ours[0].Id, "")
	l.Await(theirs.Id, active)
	assert.Equal(t, []int32{1}, l.positions(ours[2]))
	assert.Equal(t, []string{"allocation.requested", "allocation.placed", "allocation.provisioning", "allocation.active"}, l.history(theirs.Id))
}

func TestFreedNodesAreKeptForTheClusterAtTheFront(t *testing.T) {
	l := newLab(t, 2)
	l.SetKey("allocation.max_concurrent_per_user", "10")
	holder := l.Allocate(l.dev, l.request("holder"))
	huge := l.queue(t, l.dev, l.org.Id, "huge", 3)
	passer := l.Allocate(l.dev, l.request("passes what can't be had"))
	cluster, small := l.queue(t, l.dev, l.org.Id, "cluster", 2), l.queue(t, l.dev, l.org.Id, "small", 1)

	l.Release(l.dev, passer.Id, "")
	assert.Equal(t, []int32{1, 2, 3}, l.positions(cluster, small, huge))
	newcomer := l.request("newcomer")
	_, err := l.dev.Allocations.CreateAllocation(t.Context(), newcomer)
	assert.Contains(t, allottest.Refused(t, err, "NO_CAPACITY").Error(), "kept for requests that wait")
	preview, err := l.dev.Allocations.PreviewAllocation(t.Context(), &allotv1.PreviewAllocationRequest{OrgId: l.org.Id, Sku: "gpu", WaitForCapacity: true})
	require.NoError(t, err)
	assert.True(t, preview.Allowed)
	require.Len(t, preview.Warnings, 1)

	l.Release(l.dev, holder.Id, "")
	assert.Len(t, l.Await(cluster.Id, active).Nodes, 2)

	node, err := l.Operator.Nodes.CreateNode(t.Context(), &allotv1.CreateNodeRequest{Name: "new", Sku: "gpu", Region: "far", Backend: "demo", Cordoned: true})
	require.NoError(t, err)
	assert.Equal(t, []int32{1}, l.positions(small))
	_, err = l.Operator.Nodes.UpdateNode(t.Context(), &allotv1.UpdateNodeRequest{Id: node.Node.Id, Cordoned: new(false)})
	require.NoError(t, err)
	assert.Equal(t, "far", l.Await(small.Id, active).Region)
}

func TestARequestIsAdmittedAgainAtItsTurn(t *testing.T) {
	l := newLab(t, 1)
	holder := l.Allocate(l.dev, l.request("holder"))
	join := func(slug string) (*allotv1.Org, *allotv1.Allocation) {
		org := l.NewOrg(slug, 10_000)
		return org, l.queue(t, l.As(org.Id, "developer"), org.Id, "job", 1)
	}
	poor, unfunded := join("poor")
	l.Adjust(poor, -9_900)
	_, demoted := join("demoting")
	_, err := l.Operator.Identity.UpdateServiceAccount(t.Context(), &allotv1.UpdateServiceAccountRequest{Id: demoted.OwnerId, Role: new("member")})
	require.NoError(t, err)
	_, lucky := join("lucky")
	_, priced := join("thrifty")
	setPrice := func(minor int64) {
		skus, err := l.Operator.Skus.ListSkus(t.Context(), &allotv1.ListSkusRequest{})
		require.NoError(t, err)
		_, err = l.Operator.Skus.UpdateSku(t.Context(), &allotv1.UpdateSkuRequest{Id: skus.Skus[0].Id, PricePerHourMinor: &minor})
		require.NoError(t, err)
	}

	setPrice(150)
	l.Release(l.dev, holder.Id, "")
	assert.EqualValues(t, 150, l.Await(lucky.Id, active).PricePerHourMinor)
	assert.Contains(t, l.Await(unfunded.Id, failed).StateDetail, "INSUFFICIENT_FUNDS")
	assert.Contains(t, l.Await(demoted.Id, failed).StateDetail, "may no longer create")

	setPrice(151)
	l.Release(l.Operator, lucky.Id, "done")
	assert.Contains(t, l.Await(priced.Id, failed).StateDetail, "PRICE_TOO_HIGH")
	assert.Equal(t, 1, l.FreeNodes("gpu"))
}

func TestDeletingASkuEndsItsQueue(t *testing.T) {
	l := newLab(t, 0)
	waiting := l.queue(t, l.dev, l.org.Id, "job", 1)
	l.Advance(0)
	skus, err := l.Operator.Skus.ListSkus(t.Context(), &allotv1.ListSkusRequest{})
	require.NoError(t, err)
	_, err = l.Operator.Skus.DeleteSku(t.Context(), &allotv1.DeleteSkuRequest{Id: skus.Skus[0].Id})
	require.NoError(t, err)
	assert.Contains(t, l.Await(waiting.Id, failed).StateDetail, "left the catalog")
}
