package metrics

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/allocation"
	"github.com/allot-cloud/allot/controlplane/internal/backend"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/fleet"
	"github.com/allot-cloud/allot/controlplane/internal/metrics/metricsdb"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// A subject is an allocation, as far as sampling needs it.
type subject struct {
	metricsdb.AllocationRow
	machines []fleet.Machine
}

func isActive(a metricsdb.AllocationRow) bool {
	return a.State == rpc.Word(allotv1.AllocationState_ALLOCATION_STATE_ACTIVE)
}

func (s *Service) load(ctx context.Context, tx *store.Tx, id string) (a subject, err error) {
	if a.AllocationRow, err = metricsdb.New(tx).Allocation(ctx, id); err != nil {
		return a, store.IfNone(err, fault.Missing(allocation.Locator.Noun, id))
	}
	a.machines, err = s.Fleet.Machines(ctx, tx, a.NodeIds)
	return a, err
}

// A round is a sample of each node of an allocation, in their order.
type round struct {
	began   time.Time
	samples []*allotv1.NodeSample
}

// takeRound holds one of slots for each connection. A node that fails has a sample that says so.
func (s *Service) takeRound(ctx context.Context, a subject, slots *semaphore.Weighted, keys policy.Values) round {
	// Microseconds are what PostgreSQL keeps.
	r := round{s.Writer.DB.Now().Truncate(time.Microsecond), make([]*allotv1.NodeSample, len(a.NodeIds))}
	var visits sync.WaitGroup
	for _, m := range a.machines {
		place := slices.Index(a.NodeIds, m.ID)
		// Taking the slots one by one lets other allocations in between a cluster's nodes.
		if slots.Acquire(ctx, 1) != nil {
			r.samples[place] = &allotv1.NodeSample{Problem: "The node was not sampled in time."}
			continue
		}
		visits.Go(func() {
			defer slots.Release(1)
			r.samples[place] = s.visit(ctx, m, a.ID, keys.Duration(policy.SampleTimeoutSeconds, time.Second))
		})
	}
	visits.Wait()
	for place, sample := range r.samples {
		sample.Node, sample.SampledAt = int32(place), timestamppb.New(r.began)
	}
	return r
}

// visit puts a failure in words for a tenant, who may not learn how Allot reaches a node.
func (s *Service) visit(ctx context.Context, m fleet.Machine, allocationID string, timeout time.Duration) *allotv1.NodeSample {
	limited, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	var sample backend.Sample
	b, err := m.Backend()
	if err == nil {
		sample, err = b.Sample(limited, m.Node, backend.UserFor(allocationID))
	}
	switch {
	case err == nil:
		return show(sample)
	case errors.Is(err, backend.ErrUnreachable):
		return &allotv1.NodeSample{Problem: "The node could not be reached."}
	case limited.Err() != nil:
		return &allotv1.NodeSample{Problem: "The node didn't answer in time."}
	}
	s.Log.WarnContext(ctx, "can't sample a node", "node", m.Name, "allocation", allocationID, "request_id", rpc.CallOf(ctx).ID, "error", err)
	return &allotv1.NodeSample{Problem: "The node reported an error, which an operator can see."}
}

func show(sample backend.Sample) *allotv1.NodeSample {
	shown := &allotv1.NodeSample{
		Problem:          sample.GPUProblem,
		CpuPercent:       sample.CPUPercent,
		MemoryUsedBytes:  sample.Memory.UsedBytes,
		MemoryTotalBytes: sample.Memory.TotalBytes,
		DiskUsedBytes:    sample.Disk.UsedBytes,
		DiskTotalBytes:   sample.Disk.TotalBytes,
		Sessions:         sample.Sessions,
	}
	for _, gpu := range sample.GPUs {
		shown.Gpus = append(shown.Gpus, &allotv1.GpuSample{
			Uuid:               gpu.UUID,
			Model:              gpu.Model,
			UtilizationPercent: gpu.UtilizationPercent,
			MemoryUsedBytes:    gpu.Memory.UsedBytes,
			MemoryTotalBytes:   gpu.Memory.TotalBytes,
			TemperatureCelsius: gpu.TemperatureCelsius,
			PowerWatts:         gpu.PowerWatts,
		})
	}
	return shown
}
