package metrics

import (
	"cmp"
	"context"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/job"
	"github.com/allot-cloud/allot/controlplane/internal/metrics/metricsdb"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

var sampleJob = job.Kind{Name: "allocation.sample", Queue: job.Samples}

// dormant keeps a timer while sampling is off, for a change of the key to bring forward.
const dormant = 24 * time.Hour

// interval is zero while sampling is off.
func interval(keys policy.Values) time.Duration {
	return keys.Duration(policy.SampleIntervalSeconds, time.Second)
}

// nextRound counts from now, so the rounds that an outage missed are not made up for.
func nextRound(tx *change.Tx, keys policy.Values) time.Time {
	return tx.Now().Add(cmp.Or(interval(keys), dormant))
}

func startSampling(ctx context.Context, tx *change.Tx, allocationIDs ...string) error {
	keys, err := policy.Load(ctx, tx.Tx, policy.Subject{})
	if err != nil {
		return err
	}
	times := map[string]time.Time{}
	for _, id := range allocationIDs {
		times[id] = nextRound(tx, keys)
	}
	return job.ScheduleEach(ctx, tx.Tx, sampleJob, times)
}

func (s *Service) sampleOnTimer(ctx context.Context, id string) error {
	a, err := store.Read(ctx, s.Writer.DB, func(tx *store.Tx) (subject, error) { return s.load(ctx, tx, id) })
	if err != nil || !isActive(a.AllocationRow) {
		return err
	}
	keys, err := s.Keys.For(ctx, policy.Subject{})
	if err != nil {
		return err
	}
	var r round
	if interval(keys) > 0 {
		r = s.takeRound(ctx, a, s.jobSlots, keys)
	}
	// A round that a shutdown cut short says nothing of the nodes.
	if err := ctx.Err(); err != nil {
		return err
	}
	return s.Writer.Do(ctx, func(tx *change.Tx) error { return s.conclude(ctx, tx, a.AllocationRow, r) })
}

// conclude acts on a round, which is empty while sampling is off, and schedules the next.
func (s *Service) conclude(ctx context.Context, tx *change.Tx, a metricsdb.AllocationRow, r round) error {
	o, err := org.Get(ctx, tx.Tx, a.OrgID)
	if err != nil || o.Status == org.StatusArchived {
		return err
	}
	keys, err := o.Keys(ctx, tx.Tx, "")
	if err != nil {
		return err
	}
	releaseAt, err := s.watchIdleness(ctx, tx, a, r, idleRuleOf(keys))
	if err != nil {
		return err
	}
	if err := keep(ctx, tx, a, r, keys); err != nil {
		return err
	}
	next := nextRound(tx, keys)
	if releaseAt != nil && releaseAt.Before(next) {
		next = *releaseAt
	}
	return job.Schedule(ctx, tx.Tx, sampleJob, a.ID, next)
}
