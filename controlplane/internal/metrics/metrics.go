// Package metrics samples the nodes of active allocations, keeps the recent
// samples, and has an allocation released when they show that nobody uses it.
package metrics

import (
	"context"
	"log/slog"

	"golang.org/x/sync/semaphore"
	"golang.org/x/sync/singleflight"

	"github.com/allot-cloud/allot/controlplane/internal/allocation"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fleet"
	"github.com/allot-cloud/allot/controlplane/internal/memo"
	"github.com/allot-cloud/allot/controlplane/internal/metrics/metricsdb"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
)

const cachedRounds = 1024

// Config is what a Service is made of.
type Config struct {
	Writer      *change.Writer
	Keys        *policy.Keys
	Fleet       *fleet.Fleet
	Allocations *allocation.Service
	// NodesAtOnce bounds this replica's connections for the history, and apart from those, for callers.
	NodesAtOnce int64
	Log         *slog.Logger
}

// Service is the MetricsService, and the job behind it.
type Service struct {
	Config
	// Callers have connections of their own, so that they can't make a gap in the history.
	jobSlots, liveSlots *semaphore.Weighted
	// live holds the last round that a caller asked for, and underWay the next, by allocation.
	live     memo.Map[string, cachedRound]
	underWay singleflight.Group
}

// New returns the service, with its jobs and reactions registered.
func New(cfg Config) *Service {
	s := &Service{
		Config:    cfg,
		jobSlots:  semaphore.NewWeighted(cfg.NodesAtOnce),
		liveSlots: semaphore.NewWeighted(cfg.NodesAtOnce),
		live:      memo.New[string, cachedRound](cachedRounds),
	}
	w := cfg.Writer
	w.Jobs.Handle(sampleJob, s.sampleOnTimer)
	policy.Paces(w, sampleJob, policy.SampleIntervalSeconds)
	w.On(func(ctx context.Context, tx *change.Tx, c change.Change) error {
		return startSampling(ctx, tx, c.TargetID)
	}, allocation.Began)
	w.On(func(ctx context.Context, tx *change.Tx, c change.Change) error {
		return metricsdb.New(tx.AtCommit()).DeleteWatch(ctx, c.TargetID)
	}, allocation.Ended)
	w.On(func(ctx context.Context, tx *change.Tx, c change.Change) error {
		return metricsdb.New(tx).DeleteOfOrg(ctx, c.OrgID)
	}, org.Archived)
	w.Sweep("metrics.sweep", sweep)
	return s
}

// sweep also starts on the allocations that have no timer, such as one whose job is a dead letter.
func sweep(ctx context.Context, tx *change.Tx) error {
	q := metricsdb.New(tx)
	if err := q.DeleteExpired(ctx, tx.Now()); err != nil {
		return err
	}
	unscheduled, err := q.Unscheduled(ctx, sampleJob.Name)
	if err != nil {
		return err
	}
	return startSampling(ctx, tx, unscheduled...)
}
