package org

import (
	"context"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/job"
	"github.com/allot-cloud/allot/controlplane/internal/org/orgdb"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

var dropRetentionJob = job.Kind{Name: "org.drop_retention", Queue: job.Database}

// RetentionDays is how long an org's data is kept now, or nil for no limit.
func RetentionDays(ctx context.Context, tx *store.Tx, id string) (*int32, error) {
	days, err := orgdb.New(tx).Retention(ctx, id)
	if days == 0 {
		return nil, err
	}
	return &days, err
}

// Subscribe lays a subscription's plan over a live org's own, or with "" takes it
// away. If that shortens its retention, the org keeps the old for a grace period.
func (s *Service) Subscribe(ctx context.Context, tx *change.Tx, id, planID, reason string) error {
	_, err := s.edit(ctx, tx, id, func(o *Org) error {
		if store.Value(o.SubscribedPlanID) == planID {
			return nil
		}
		before := s.show(*o)
		keys, err := o.Keys(ctx, tx.Tx, "")
		if err != nil {
			return err
		}
		kept, err := RetentionDays(ctx, tx.Tx, id)
		if err != nil {
			return err
		}
		o.SubscribedPlanID = store.Nullable(planID)
		plan, err := orgdb.New(tx).Plan(ctx, o.effectivePlanID())
		if err != nil {
			return err
		}
		o.EffectivePlanCode, o.KeptRetentionDays, o.RetentionKeptUntil = plan.Code, nil, nil
		if plan.RetentionDays != nil && (kept == nil || *kept > *plan.RetentionDays) {
			o.KeptRetentionDays, o.RetentionKeptUntil = kept, new(tx.Now().Add(keys.Duration(policy.RetentionGraceDays, 24*time.Hour)))
		}
		s.record(tx, PlanChanged, before, o, reason)
		return job.Schedule(ctx, tx.Tx, dropRetentionJob, id, store.Value(o.RetentionKeptUntil))
	})
	return err
}

func (s *Service) dropRetention(ctx context.Context, id string) error {
	return s.Writer.Do(ctx, func(tx *change.Tx) error {
		o, err := Lock(ctx, tx, id)
		if err != nil || o.RetentionKeptUntil == nil {
			return err
		}
		if o.RetentionKeptUntil.After(tx.Now()) {
			return job.Schedule(ctx, tx.Tx, dropRetentionJob, id, *o.RetentionKeptUntil)
		}
		o.KeptRetentionDays, o.RetentionKeptUntil = nil, nil
		s.record(tx, RetentionDropped, s.show(o), &o, "The grace period after a change of plan has ended.")
		return o.save(ctx, tx)
	})
}
