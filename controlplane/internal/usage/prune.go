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

// A Pruner deletes some rows that are past their org's retention.
type Pruner func(ctx context.Context, tx *store.Tx, atMost int32) (deleted int64, _ error)

// Retain has a higher domain's records pruned along with the events. Call it before anything is served.
func (s *Service) Retain(prune Pruner) { s.pruners = append(s.pruners, prune) }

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
	// An ID is kept for as long as its event could be sent again.
	forgetBefore := db.Now().Add(-keys.Duration(policy.MaxLateDays, 24*time.Hour) - keys.Duration(policy.MaxEarlySeconds, time.Second))
	own := []Pruner{
		func(ctx context.Context, tx *store.Tx, _ int32) (int64, error) {
			return 0, usagedb.New(tx).DropMonths(ctx, tx.Now())
		},
		func(ctx context.Context, tx *store.Tx, atMost int32) (int64, error) {
			return usagedb.New(tx).PruneEvents(ctx, usagedb.PruneEventsParams{Now: tx.Now(), AtMost: atMost})
		},
		func(ctx context.Context, tx *store.Tx, atMost int32) (int64, error) {
			return usagedb.New(tx).PruneIDs(ctx, usagedb.PruneIDsParams{Before: forgetBefore, AtMost: atMost})
		},
	}
	for _, step := range append(own, s.pruners...) {
		var failed error
		for deleted := int64(pruneBatch); failed == nil && deleted >= pruneBatch; {
			failed = db.Write(ctx, func(tx *store.Tx) (err error) {
				deleted, err = step(ctx, tx, pruneBatch)
				return err
			})
		}
		err = errors.Join(err, failed)
	}
	return err
}
