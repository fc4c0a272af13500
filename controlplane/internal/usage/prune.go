package usage

import (
	"context"
	"errors"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/job"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/usage/usagedb"
)

// pruneJob has no target, and schedules itself.
var pruneJob = job.Kind{Name: "usage.prune", Queue: job.Database}

const (
	pruneEvery = time.Hour
	pruneBatch = 10_000
)

func pruneNow(ctx context.Context, tx *change.Tx, _ change.Change) error {
	return job.Schedule(ctx, tx.Tx, pruneJob, "", tx.Now())
}

// prune drops the months that no org keeps, and then what is past its org's
// retention in the others. Each step has a transaction of its own, to keep it short.
func (s *Service) prune(ctx context.Context, _ string) error {
	db := s.Writer.DB
	var keys policy.Values
	err := db.Write(ctx, func(tx *store.Tx) (err error) {
		if keys, err = policy.Load(ctx, tx, policy.Subject{}); err != nil {
			return err
		}
		return job.Ensure(ctx, tx, pruneJob, "", tx.Now().Add(pruneEvery))
	})
	if err != nil {
		return err
	}
	drain := func(step func(*usagedb.Queries) (deleted int64, _ error)) (err error) {
		for deleted := int64(pruneBatch); err == nil && deleted >= pruneBatch; {
			err = db.Write(ctx, func(tx *store.Tx) (err error) {
				deleted, err = step(usagedb.New(tx))
				return err
			})
		}
		return err
	}
	now := db.Now()
	// An ID is kept for as long as its event could be sent again.
	forgetBefore := now.Add(-keys.Duration(policy.MaxLateDays, 24*time.Hour) - keys.Duration(policy.MaxEarlySeconds, time.Second))
	return errors.Join(
		drain(func(q *usagedb.Queries) (int64, error) { return 0, q.DropMonths(ctx, now) }),
		drain(func(q *usagedb.Queries) (int64, error) {
			return q.PruneEvents(ctx, usagedb.PruneEventsParams{Now: now, AtMost: pruneBatch})
		}),
		drain(func(q *usagedb.Queries) (int64, error) {
			return q.PruneIDs(ctx, usagedb.PruneIDsParams{Before: forgetBefore, AtMost: pruneBatch})
		}),
	)
}
