package fleet_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/internal/sshhost"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	online  = allotv1.NodeStatus_NODE_STATUS_ONLINE
	offline = allotv1.NodeStatus_NODE_STATUS_OFFLINE
	held    = allotv1.NodeStatus_NODE_STATUS_HELD
)

// hall is a real sshd with two GPUs, and the SKU "h100-2x", which states two.
type hall struct {
	*allottest.Server
	t    *testing.T
	host *sshhost.Host
	sku  *allotv1.Sku
}

func newHall(t *testing.T) hall {
	t.Helper()
	t.Parallel()
	srv := allottest.Start(t, allottest.WithStoppedClock())
	created, err := srv.Operator.Skus.CreateSku(t.Context(), &allotv1.CreateSkuRequest{Code: "h100-2x", GpuCount: 2, PricePerHourMinor: new(int64(500))})
	require.NoError(t, err)
	return hall{srv, t, sshhost.Start(t, srv.NodeKey(), sshhost.WithGPUs(sshhost.GPUs(2, "NVIDIA H100")...)), created.Sku}
}

func (h hall) request() *allotv1.CreateNodeRequest {
	return &allotv1.CreateNodeRequest{Name: "box", Sku: "h100-2x", Region: "hall", Host: h.host.Host, Port: int32(h.host.Port)}
}

func (h hall) add() *allotv1.Node {
	h.t.Helper()
	created, err := h.Operator.Nodes.CreateNode(h.t.Context(), h.request())
	require.NoError(h.t, err)
	return created.Node
}

// afterProbe lets the timer probe a node, and reads it.
func (h hall) afterProbe(id string) *allotv1.Node {
	h.t.Helper()
	h.Advance(time.Minute)
	got, err := h.Operator.Nodes.GetNode(h.t.Context(), &allotv1.GetNodeRequest{Id: id})
	require.NoError(h.t, err)
	return got.Node
}

func TestAddingANodeProbesItAndPinsItsKey(t *testing.T) {
	h := newHall(t)
	node := h.add()
	assert.Equal(t, online, node.Status)
	assert.Equal(t, "root", node.SshUser)
	assert.Equal(t, h.host.HostKey, node.HostKey)
	require.Len(t, node.Gpus, 2)
	assert.Equal(t, "NVIDIA H100", node.Gpus[0].Model)
	assert.Equal(t, 1, h.FreeNodes("h100-2x"))

	twin := h.request()
	twin.Name = "twin"
	_, err := h.Operator.Nodes.CreateNode(t.Context(), twin)
	assert.Equal(t, map[string]string{"field": "host", "id": node.Id}, allottest.Refused(t, err, "NAME_TAKEN").Metadata)
	twin.Host = "localhost"
	_, err = h.Operator.Nodes.CreateNode(t.Context(), twin)
	assert.Contains(t, allottest.Refused(t, err, "NAME_TAKEN").Message, "by another address")
}

func TestANodeThatFailsItsProbeIsNotAdded(t *testing.T) {
	h := newHall(t)
	refuse := func(reason, field string, change func(*allotv1.CreateNodeRequest)) string {
		t.Helper()
		req := h.request()
		change(req)
		_, err := h.Operator.Nodes.CreateNode(t.Context(), req)
		refusal := allottest.Refused(t, err, reason)
		assert.Equal(t, field, refusal.Metadata["field"])
		return refusal.Message
	}
	stranger := sshhost.NewKey()
	refuse("HOST_KEY_MISMATCH", "host_key", func(r *allotv1.CreateNodeRequest) { r.HostKey = stranger.Public })
	refuse("INVALID_ARGUMENT", "host_key", func(r *allotv1.CreateNodeRequest) { r.HostKey = string(stranger.PEM) })
	assert.Contains(t, refuse("NODE_LOGIN_REFUSED", "ssh_user", func(r *allotv1.CreateNodeRequest) { r.SshUser = "no-one" }), h.NodeKey())
	refuse("NODE_NOT_ROOT", "ssh_user", func(r *allotv1.CreateNodeRequest) { r.SshUser = sshhost.PlainUser })
	refuse("UNKNOWN_SKU", "sku", func(r *allotv1.CreateNodeRequest) { r.Sku = "h900" })
	refuse("INVALID_ARGUMENT", "host", func(r *allotv1.CreateNodeRequest) { r.Host = "" })
	refuse("INVALID_ARGUMENT", "host", func(r *allotv1.CreateNodeRequest) { r.Host = "root@box:22" })
	refuse("INVALID_ARGUMENT", "host", func(r *allotv1.CreateNodeRequest) { r.Backend = "demo" })
	h.host.Stop()
	refuse("NODE_UNREACHABLE", "host", func(*allotv1.CreateNodeRequest) {})

	list, err := h.Operator.Nodes.ListNodes(t.Context(), &allotv1.ListNodesRequest{})
	require.NoError(t, err)
	assert.Empty(t, list.Nodes)
}

func TestTheTimerNoticesWhatHappensToANode(t *testing.T) {
	h := newHall(t)
	id := h.add().Id

	h.host.SetGPUs(sshhost.GPUs(1, "NVIDIA H100")...)
	node := h.afterProbe(id)
	assert.Equal(t, held, node.Status)
	assert.Equal(t, "it has 1 GPUs, and SKU h100-2x states 2", node.StatusDetail)
	assert.Zero(t, h.FreeNodes("h100-2x"))

	h.host.SetNvidiaSMI("Failed to initialize NVML: Driver/library version mismatch\n", 18)
	assert.Contains(t, h.afterProbe(id).StatusDetail, "version mismatch")
	_, err := h.Operator.Skus.UpdateSku(t.Context(), &allotv1.UpdateSkuRequest{Id: h.sku.Id, GpuCount: new(int32(0))})
	require.NoError(t, err)
	assert.Equal(t, 1, h.FreeNodes("h100-2x"), "a SKU may state no GPU")

	h.host.Stop()
	assert.Equal(t, offline, h.afterProbe(id).Status)
	assert.Zero(t, h.FreeNodes("h100-2x"))
	h.host.Restart()
	probed, err := h.Operator.Nodes.ProbeNode(t.Context(), &allotv1.ProbeNodeRequest{Id: id})
	require.NoError(t, err)
	assert.Equal(t, online, probed.Node.Status)
	assert.Len(t, h.Audit(&allotv1.ListAuditEntriesRequest{Action: "node.status_changed"}), 3, "a probe that finds nothing new is not recorded")
}

func TestAChangedHostKeyTakesANodeOfflineUntilItIsPinned(t *testing.T) {
	h := newHall(t)
	node := h.add()
	h.host.RotateHostKey()
	after := h.afterProbe(node.Id)
	assert.Equal(t, offline, after.Status)
	assert.Contains(t, after.StatusDetail, "host key")
	assert.Equal(t, node.HostKey, after.HostKey)

	_, err := h.Operator.Nodes.UpdateNode(t.Context(), &allotv1.UpdateNodeRequest{Id: node.Id, Name: new("renamed"), HostKey: new(sshhost.NewKey().Public)})
	allottest.Refused(t, err, "HOST_KEY_MISMATCH")
	keyscan := fmt.Sprintf("# a banner\n[%s]:%d %s\n", h.host.Host, h.host.Port, h.host.HostKey)
	updated, err := h.Operator.Nodes.UpdateNode(t.Context(), &allotv1.UpdateNodeRequest{Id: node.Id, HostKey: &keyscan})
	require.NoError(t, err)
	assert.Equal(t, online, updated.Node.Status)
	assert.Equal(t, "box", updated.Node.Name)
}

func TestTheCatalogCountsOnlyFreeNodes(t *testing.T) {
	t.Parallel()
	srv := allottest.Start(t)
	sku, org := srv.NewSku("gpu", 100, 3), srv.NewOrg("physics", 100_000)
	tenant := srv.As(org.Id, "developer")
	_, err := srv.Operator.Skus.UpdateSku(t.Context(), &allotv1.UpdateSkuRequest{Id: sku.Id, GpuCount: new(int32(8))})
	require.NoError(t, err, "demo nodes stand in for it all the same")
	far, err := srv.Operator.Nodes.CreateNode(t.Context(), &allotv1.CreateNodeRequest{Name: "far-1", Sku: "gpu", Region: "far", Backend: "demo", Cordoned: true})
	require.NoError(t, err)
	srv.Allocate(tenant, &allotv1.CreateAllocationRequest{OrgId: org.Id, Name: "train", Sku: "gpu"})
	free := func(region string) map[string]int32 {
		catalog, err := tenant.Skus.ListSkus(t.Context(), &allotv1.ListSkusRequest{Region: region})
		require.NoError(t, err)
		byRegion := map[string]int32{}
		for _, a := range catalog.Skus[0].Availability {
			byRegion[a.Region] = a.FreeNodes
			assert.True(t, a.Demo)
		}
		return byRegion
	}
	assert.Equal(t, map[string]int32{"far": 0, "local": 2}, free(""))
	_, err = tenant.Allocations.CreateAllocation(t.Context(), &allotv1.CreateAllocationRequest{OrgId: org.Id, Name: "away", Sku: "gpu", Region: "far"})
	allottest.Refused(t, err, "NO_CAPACITY")

	_, err = srv.Operator.Nodes.UpdateNode(t.Context(), &allotv1.UpdateNodeRequest{Id: far.Node.Id, Cordoned: new(false)})
	require.NoError(t, err)
	assert.Equal(t, map[string]int32{"far": 1}, free("far"))
	_, err = srv.Operator.Nodes.DeleteNode(t.Context(), &allotv1.DeleteNodeRequest{Id: far.Node.Id})
	require.NoError(t, err)
	assert.Equal(t, map[string]int32{"local": 2}, free(""))
	_, err = srv.Operator.Skus.DeleteSku(t.Context(), &allotv1.DeleteSkuRequest{Id: sku.Id})
	assert.Equal(t, "3", allottest.Refused(t, err, "IN_USE").Metadata["nodes"])
}

func TestADeletedSkuFreesItsCode(t *testing.T) {
	t.Parallel()
	srv := allottest.Start(t)
	sku := srv.NewSku("gpu", 100, 0)
	_, err := srv.Operator.Skus.CreateSku(t.Context(), &allotv1.CreateSkuRequest{Code: "gpu", PricePerHourMinor: new(int64(1))})
	assert.Equal(t, sku.Id, allottest.Refused(t, err, "NAME_TAKEN").Metadata["id"])
	_, err = srv.Operator.Skus.CreateSku(t.Context(), &allotv1.CreateSkuRequest{Code: "free"})
	assert.Equal(t, "price_per_hour_minor", allottest.Refused(t, err, "INVALID_ARGUMENT").Metadata["field"], "nothing is free by omission")

	_, err = srv.Operator.Skus.DeleteSku(t.Context(), &allotv1.DeleteSkuRequest{Id: sku.Id})
	require.NoError(t, err)
	_, err = srv.Operator.Skus.GetSku(t.Context(), &allotv1.GetSkuRequest{Id: sku.Id})
	allottest.Refused(t, err, "NOT_FOUND")
	assert.NotEqual(t, sku.Id, srv.NewSku("gpu", 100, 0).Id)
}
