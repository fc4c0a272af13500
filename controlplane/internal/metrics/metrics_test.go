package metrics_test

import (
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/internal/sshhost"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// A lab has one active allocation, which is its developer's.
type lab struct {
	*allottest.Server
	t   *testing.T
	org *allotv1.Org
	dev *client.Client
	key sshhost.Key
	a   *allotv1.Allocation
}

func start(t *testing.T) *lab {
	t.Helper()
	t.Parallel()
	l := &lab{Server: allottest.Start(t, allottest.WithStoppedClock()), t: t, key: sshhost.NewKey()}
	l.SetKey("node.probe_interval_seconds", "86400")
	l.org = l.NewOrg("physics", 100_000)
	l.dev = l.As(l.org.Id, "developer")
	return l
}

func (l *lab) rent(nodes int) {
	l.t.Helper()
	l.a = l.Allocate(l.dev, &allotv1.CreateAllocationRequest{
		OrgId: l.org.Id, Name: "train", Sku: "gpu", NodeCount: new(int32(nodes)), SshPublicKeys: []string{l.key.Public},
	})
}

func onDemoNodes(t *testing.T, nodes int) *lab {
	t.Helper()
	l := start(t)
	l.NewSku("gpu", 100, nodes)
	l.rent(nodes)
	return l
}

// onMachines returns real hosts with one idle GPU each, in the order of the allocation's nodes.
func onMachines(t *testing.T, nodes int) (*lab, []*sshhost.Host) {
	t.Helper()
	l := start(t)
	_, err := l.Operator.Skus.CreateSku(t.Context(), &allotv1.CreateSkuRequest{Code: "gpu", GpuCount: 1, PricePerHourMinor: new(int64(100))})
	require.NoError(t, err)
	byPort := map[int32]*sshhost.Host{}
	for i := range nodes {
		host := sshhost.Start(t, l.NodeKey())
		host.SetNvidiaSMIScript(smi("0"))
		byPort[int32(host.Port)] = host
		_, err := l.Operator.Nodes.CreateNode(t.Context(), &allotv1.CreateNodeRequest{
			Name: fmt.Sprint("box-", i), Sku: "gpu", Region: "hall", Host: host.Host, Port: int32(host.Port), SshUser: sshhost.SudoUser,
		})
		require.NoError(t, err)
	}
	l.rent(nodes)
	var hosts []*sshhost.Host
	for _, node := range l.a.Nodes {
		hosts = append(hosts, byPort[node.Port])
	}
	return l, hosts
}

// smi answers probes and samples, and notes each sample in /run/sampled.
func smi(utilization string) string {
	return `case $1 in
		*utilization*) echo once >>/run/sampled; echo 'GPU-1a, NVIDIA H100, ` + utilization + `, 1024, 81559, 61, [N/A]' ;;
		*) echo 'GPU-1a, NVIDIA H100, 81559' ;;
		esac`
}

func (l *lab) live(c *client.Client) (*allotv1.GetAllocationMetricsResponse, error) {
	return c.Metrics.GetAllocationMetrics(l.t.Context(), &allotv1.GetAllocationMetricsRequest{AllocationId: l.a.Id})
}

// history names each sample as "minutes ago/node", and reads them in small pages.
func (l *lab) history(req *allotv1.ListAllocationMetricsRequest) (names []string) {
	l.t.Helper()
	req.AllocationId, req.PageSize = l.a.Id, 3
	samples, err := client.Collect(client.All(l.t.Context(), l.dev.Metrics.ListAllocationMetrics, req, (*allotv1.ListAllocationMetricsResponse).GetSamples))
	require.NoError(l.t, err)
	for _, s := range samples {
		names = append(names, fmt.Sprint(l.Now().Sub(s.SampledAt.AsTime()).Minutes(), "/", s.Node))
	}
	return names
}

func (l *lab) everything() []string { return l.history(&allotv1.ListAllocationMetricsRequest{}) }

// pass lets minutes go by, with a round of samples in each.
func (l *lab) pass(minutes int) {
	l.t.Helper()
	for range minutes {
		l.Advance(time.Minute)
	}
}

func (l *lab) stored() (rows int) {
	l.t.Helper()
	require.NoError(l.t, l.Superuser().QueryRow(l.t.Context(), "SELECT (SELECT count(*) FROM node_samples) + (SELECT count(*) FROM idle_watches)").Scan(&rows))
	return rows
}

func TestCallersShareOneLiveSampleForAWhile(t *testing.T) {
	l, hosts := onMachines(t, 2)
	hosts[0].SetNvidiaSMIScript(smi("97"))
	hosts[1].Stop()

	var callers sync.WaitGroup
	for range 8 {
		callers.Go(func() {
			_, err := l.live(l.dev)
			assert.NoError(t, err)
		})
	}
	callers.Wait()
	got, err := l.live(l.dev)
	require.NoError(t, err)
	assert.Equal(t, "once", hosts[0].Run("cat /run/sampled"))

	require.Len(t, got.Samples, 2)
	require.Len(t, got.Samples[0].Gpus, 1)
	assert.True(t, proto.Equal(&allotv1.GpuSample{
		Uuid: "GPU-1a", Model: "NVIDIA H100", UtilizationPercent: new(97.0), TemperatureCelsius: new(61.0),
		MemoryUsedBytes: new(int64(1 << 30)), MemoryTotalBytes: new(int64(81559 << 20)),
	}, got.Samples[0].Gpus[0]), got.Samples[0])
	assert.NotNil(t, got.Samples[0].CpuPercent)
	assert.Less(t, got.Samples[0].GetMemoryUsedBytes(), got.Samples[0].GetMemoryTotalBytes())
	assert.Less(t, got.Samples[0].GetDiskUsedBytes(), got.Samples[0].GetDiskTotalBytes())
	assert.True(t, proto.Equal(&allotv1.NodeSample{Node: 1, SampledAt: timestamppb.New(l.Now()), Problem: "The node could not be reached."}, got.Samples[1]), got.Samples[1])

	l.Skip(5 * time.Second)
	_, err = l.live(l.dev)
	require.NoError(t, err)
	assert.Len(t, strings.Fields(hosts[0].Run("cat /run/sampled")), 2)
}

func TestHistoryHasARoundForEachInterval(t *testing.T) {
	l := onDemoNodes(t, 2)
	l.pass(2)
	l.Advance(10 * time.Hour)
	assert.Equal(t, []string{"0/0", "0/1", "600/0", "600/1", "601/0", "601/1"}, l.everything(), "missed rounds are not made up for")
	assert.Equal(t, []string{"0/1", "600/1"},
		l.history(&allotv1.ListAllocationMetricsRequest{Node: new(int32(1)), Since: timestamppb.New(l.Now().Add(-10 * time.Hour))}))

	l.Release(l.dev, l.a.Id, "")
	_, err := l.live(l.dev)
	allottest.Refused(t, err, client.ReasonInvalidStateTransition)
	l.Advance(14 * time.Hour)
	assert.Equal(t, []string{"840/0", "840/1"}, l.everything(), "a sample outlives the allocation, until its retention ends")

	_, err = l.Operator.Orgs.DeleteOrg(t.Context(), &allotv1.DeleteOrgRequest{Id: l.org.Id})
	require.NoError(t, err)
	assert.Zero(t, l.stored())
}

func TestSamplingCanBeTurnedOffAndOn(t *testing.T) {
	l := onDemoNodes(t, 1)
	l.SetKey("metrics.sample_interval_seconds", "0")
	l.pass(2)
	assert.Empty(t, l.everything())

	l.SetKey("metrics.sample_interval_seconds", "120")
	l.Advance(0)
	l.pass(3)
	assert.Equal(t, []string{"1/0", "3/0"}, l.everything())
}

func TestSweepDropsOldSamplesAndRestoresALostTimer(t *testing.T) {
	l := onDemoNodes(t, 1)
	l.pass(1)
	l.Stop()
	db := l.Superuser()
	_, err := db.Exec(t.Context(), "DELETE FROM timers WHERE kind = 'allocation.sample'")
	require.NoError(t, err)
	l.Skip(24 * time.Hour)

	l.Server = l.Replica()
	l.dev = l.Operator
	require.Eventually(t, func() (restored bool) {
		return db.QueryRow(t.Context(), "SELECT true FROM timers WHERE kind = 'allocation.sample'").Scan(&restored) == nil
	}, time.Minute, 20*time.Millisecond)
	assert.Zero(t, l.stored())
	l.pass(1)
	assert.Equal(t, []string{"0/0"}, l.everything())
}

func TestMembersSeeTheMetricsOfASharedAllocationOnly(t *testing.T) {
	l := onDemoNodes(t, 1)
	member := l.As(l.org.Id, "member")
	ask := func() []error {
		_, live := l.live(member)
		_, history := member.Metrics.ListAllocationMetrics(t.Context(), &allotv1.ListAllocationMetricsRequest{AllocationId: l.a.Id})
		return []error{live, history}
	}
	_, err := l.dev.Allocations.UpdateAllocation(t.Context(), &allotv1.UpdateAllocationRequest{Id: l.a.Id, Access: new("org")})
	require.NoError(t, err)
	assert.Equal(t, []error{nil, nil}, ask())

	_, err = l.dev.Allocations.UpdateAllocation(t.Context(), &allotv1.UpdateAllocationRequest{Id: l.a.Id, Access: new("private")})
	require.NoError(t, err)
	assert.NotContains(t, ask(), nil, "the cache is no way round")
}
