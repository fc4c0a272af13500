package ops

import (
	"context"
	"fmt"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/ops/opsdb"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// GetOverview sums up the deployment. It gives only counts and texts of its own,
// never an error's message, which may hold a node's address.
func (s *Service) GetOverview(ctx context.Context, _ *allotv1.GetOverviewRequest) (*allotv1.GetOverviewResponse, error) {
	keys, err := s.Keys.For(ctx, policy.Subject{})
	if err != nil {
		return nil, err
	}
	if err := s.Replica.report(ctx, s.Replica.stay); err != nil {
		return nil, err
	}
	depth, err := s.Writer.Jobs.Depth(ctx)
	if err != nil {
		return nil, err
	}
	o, err := store.Read(ctx, s.Writer.DB, func(tx *store.Tx) (*allotv1.Overview, error) { return survey(ctx, tx) })
	if err != nil {
		return nil, err
	}
	o.DeadLetters.Jobs = depth.Dead
	o.Queue = &allotv1.QueueDepth{
		Waiting: depth.Waiting, Running: depth.Running, Retrying: depth.Retrying, OldestWaitingSeconds: int32(depth.LongestWait / time.Second),
	}
	if o.Health, o.Problems = "ok", problems(o, keys); len(o.Problems) > 0 {
		o.Health = "degraded"
	}
	return &allotv1.GetOverviewResponse{Overview: o}, nil
}

// survey reads all but the job queue.
func survey(ctx context.Context, tx *store.Tx) (*allotv1.Overview, error) {
	q, now := opsdb.New(tx), tx.Now()
	o := &allotv1.Overview{GeneratedAt: timestamppb.New(now), DeadLetters: new(allotv1.DeadLetters), Fleet: new(allotv1.FleetUse)}
	replicas, err := q.Replicas(ctx, now.Add(-forgetAfter))
	if err != nil {
		return nil, err
	}
	for _, r := range replicas {
		o.Replicas = append(o.Replicas, &allotv1.Replica{
			Id: r.ID, Version: r.Version, Up: now.Sub(r.SeenAt) < downAfter, Listening: r.Listening,
			StartedAt: timestamppb.New(r.StartedAt), SeenAt: timestamppb.New(r.SeenAt),
		})
	}
	traffic, err := q.Traffic(ctx, opsdb.TrafficParams{FirstMinute: firstMinute(now), LastMinute: minuteOf(now)})
	if err != nil {
		return nil, err
	}
	o.Minutes = history(traffic, now)
	o.Throughput, o.ErrorRates = rates(traffic, now)
	skus, err := q.FleetUse(ctx)
	if err != nil {
		return nil, err
	}
	for _, row := range skus {
		o.Skus = append(o.Skus, addUse(&allotv1.FleetUse{Sku: row.Code}, row))
		addUse(o.Fleet, row)
	}
	o.DeadLetters.WebhookDeliveries, err = q.DeadDeliveries(ctx)
	return o, err
}

func addUse(use *allotv1.FleetUse, sku opsdb.FleetUseRow) *allotv1.FleetUse {
	use.Nodes += sku.Nodes
	use.AllocatedNodes += sku.Allocated
	use.FreeNodes += sku.Free
	use.UnavailableNodes += sku.Nodes - sku.Allocated - sku.Free
	use.OfflineNodes += sku.Offline
	use.Gpus += sku.Nodes * sku.GPUCount
	use.AllocatedGpus += sku.Allocated * sku.GPUCount
	use.ActiveAllocations += sku.Active
	use.QueuedAllocations += sku.Queued
	use.ReleaseFailedAllocations += sku.ReleaseFailed
	return use
}

// problems leaves dead webhook deliveries out, as most are tenants' to mend.
func problems(o *allotv1.Overview, keys policy.Values) (found []string) {
	note := func(is bool, format string, args ...any) {
		if is {
			found = append(found, fmt.Sprintf(format, args...))
		}
	}
	for _, r := range o.Replicas {
		note(!r.Up, "%s has stopped reporting. Check that it runs, and reaches the database.", r.Id)
		note(r.Up && !r.Listening, "%s hears no notifications from the database, and is slower for it. Check its connection.", r.Id)
	}
	note(o.DeadLetters.Jobs > 0, "Jobs that used up their attempts: %d. Mend the cause, and retry them.", o.DeadLetters.Jobs)
	note(int64(o.Queue.OldestWaitingSeconds) >= policy.QueueDelayWarningSeconds.In(keys),
		"A job has waited %d s for a worker. Add workers or a replica.", o.Queue.OldestWaitingSeconds)
	note(100*o.ErrorRates.Failed >= float64(policy.FailureWarningPercent.In(keys)),
		"%.0f%% of the last minutes' calls failed. The log has the causes.", 100*o.ErrorRates.Failed)
	note(o.Fleet.OfflineNodes > 0, "Nodes that are offline: %d. Each one's status says why.", o.Fleet.OfflineNodes)
	note(o.Fleet.ReleaseFailedAllocations > 0, "Allocations whose release failed: %d. Mend their nodes, and release them again.", o.Fleet.ReleaseFailedAllocations)
	return found
}
