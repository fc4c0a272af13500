package metrics

import (
	"context"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/metrics/metricsdb"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// GetAllocationMetrics samples an active allocation's nodes.
func (s *Service) GetAllocationMetrics(ctx context.Context, req *allotv1.GetAllocationMetricsRequest) (*allotv1.GetAllocationMetricsResponse, error) {
	var watch metricsdb.IdleWatch
	a, err := store.Read(ctx, s.Writer.DB, func(tx *store.Tx) (_ subject, err error) {
		if watch, _, err = store.Found(metricsdb.New(tx).Watch(ctx, req.AllocationId)); err != nil {
			return subject{}, err
		}
		return s.load(ctx, tx, req.AllocationId)
	})
	if err != nil {
		return nil, err
	}
	if !isActive(a.AllocationRow) {
		return nil, fault.New(fault.InvalidStateTransition, "Allocation %q is %s, and only an active one can be sampled. Its history has any recent samples.", a.Name, a.State).
			With("from", a.State)
	}
	r, err := s.liveRound(ctx, a)
	return &allotv1.GetAllocationMetricsResponse{Samples: r.samples, Idle: spell(a.AllocationRow, watch)}, err
}

// liveRound gives all who ask at about the same time one round. That outlives
// its callers, so that hanging up and asking again starts no other.
func (s *Service) liveRound(ctx context.Context, a subject) (round, error) {
	keys, err := s.Keys.For(ctx, policy.Subject{})
	if err != nil {
		return round{}, err
	}
	done := s.underWay.DoChan(a.ID, func() (any, error) {
		if last, ok := s.live.Get(a.ID); ok && s.Writer.DB.Now().Before(last.staleAt) {
			return last.round, nil
		}
		limited, cancel := context.WithTimeout(context.WithoutCancel(ctx), keys.Duration(policy.SampleTimeoutSeconds, time.Second))
		defer cancel()
		r := s.takeRound(limited, a, s.liveSlots, keys)
		// From its end, so that a slow node gets its rest too.
		s.live.Set(a.ID, cachedRound{r, s.Writer.DB.Now().Add(keys.Duration(policy.LiveCacheSeconds, time.Second))})
		return r, nil
	})
	select {
	case result := <-done:
		return result.Val.(round), nil
	case <-ctx.Done():
		return round{}, ctx.Err()
	}
}

type cachedRound struct {
	round   round
	staleAt time.Time
}
