package allocation

import (
	"cmp"
	"context"
	"strings"

	"github.com/allot-cloud/allot/controlplane/internal/allocation/allocationdb"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/fleet"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// What started a release.
const (
	byRequest    = "requested"
	byOperator   = "operator"
	byFunds      = "funds"
	bySuspension = "suspension"
	byExpiry     = "expired"
	byDrain      = "drain"
	byIdleness   = "idle"
)

// ReleaseAllocation stops billing and starts the clean-up, or retries one that failed.
func (s *Service) ReleaseAllocation(ctx context.Context, req *allotv1.ReleaseAllocationRequest) (*allotv1.ReleaseAllocationResponse, error) {
	call := rpc.CallOf(ctx)
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.ReleaseAllocationResponse, error) {
		e, err := s.lock(ctx, tx, req.Id)
		if err != nil {
			return nil, err
		}
		cause := byRequest
		if call.Grant.ByPlatformRole && e.OwnerID != call.Caller.ID {
			cause = byOperator
		}
		if cause == byOperator && isLive(e.State) && strings.TrimSpace(req.Reason) == "" {
			return nil, fault.Invalid("reason", "is missing; say why you release someone else's allocation, as its owner will read it")
		}
		err = e.release(ctx, cause, req.Reason)
		return &allotv1.ReleaseAllocationResponse{Allocation: e.shown}, err
	})
}

// ReleaseIdle releases an active allocation that nobody uses, and keeps its homes.
func (s *Service) ReleaseIdle(ctx context.Context, tx *change.Tx, id, reason string) error {
	e, err := s.lock(ctx, tx, id)
	if err != nil || e.State != active {
		return err
	}
	return e.release(ctx, byIdleness, reason)
}

// release begins a release. A retry keeps the cause and the reason of the first.
func (e *edit) release(ctx context.Context, cause, reason string) error {
	if store.Rehearsing(ctx) {
		return e.rehearseRelease(ctx)
	}
	if e.State == active {
		keys, err := e.keys(ctx)
		if err != nil {
			return err
		}
		e.KeepHome = cause != byRequest && policy.HomeRetentionHours.In(keys) > 0
		if err := e.service.Billing.Stop(ctx, e.tx, e.org, e.ID); err != nil {
			return err
		}
	}
	if e.ReleaseCause == "" {
		e.ReleaseCause, e.ReleaseReason = cause, reason
	}
	queued := e.QueueTicket != nil
	if err := e.move(ctx, releasing, "", cmp.Or(reason, e.ReleaseReason)); err != nil {
		return err
	}
	if queued {
		// It has no node to clean, but free ones may have been kept for it.
		return cmp.Or(e.finish(ctx, ""), wakeQueues(ctx, e.tx))
	}
	return e.tx.Enqueue(ctx, cleanJob, e.ID)
}

// rehearseRelease goes straight to the end of a clean-up that works. It leaves the
// ledger alone: a release changes no available funds, and billing must not wait for it.
func (e *edit) rehearseRelease(ctx context.Context) error {
	if err := checkMove(e.Allocation, releasing); err != nil {
		return err
	}
	occupied, err := allocationdb.New(e.tx).OccupiedNodes(ctx, e.ID)
	for i := 0; err == nil && i < len(occupied); i++ {
		err = fleet.Unclaim(ctx, e.tx, occupied[i], e.ID)
	}
	if err != nil {
		return err
	}
	e.State = releasing
	return e.move(ctx, released, "", "")
}
