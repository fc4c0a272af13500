package metrics

import (
	"context"
	"fmt"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/metrics/metricsdb"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// The actions, each with the IdleSpell that was warned of.
const (
	IdleWarned           change.Action = "allocation.idle_warning"
	IdleWarningWithdrawn change.Action = "allocation.idle_warning_withdrawn"
)

// watchIdleness warns, withdraws a warning or releases, as a round calls for. It
// returns when the release is due, while a warning stands.
func (s *Service) watchIdleness(ctx context.Context, tx *change.Tx, a metricsdb.AllocationRow, r round, rule idleRule) (*time.Time, error) {
	q := metricsdb.New(tx)
	if rule.after == 0 {
		// An org without idle release is spared the lock.
		if _, watched, err := store.Found(q.Watch(ctx, a.ID)); !watched {
			return nil, err
		}
	}
	if err := org.LockUnread(ctx, tx, a.OrgID); err != nil {
		return nil, err
	}
	a, err := q.Allocation(ctx, a.ID)
	if err != nil || !isActive(a) {
		return nil, err
	}
	was, _, err := store.Found(q.Watch(ctx, a.ID))
	if err != nil {
		return nil, err
	}
	was.AllocationID, was.OrgID = a.ID, a.OrgID

	t := rule.next(was, rule.whyBusy(a, r), r.began, tx.Now())
	switch {
	case t.release:
		reason := fmt.Sprintf("It had been idle, with no session, since %s.", was.IdleSince.UTC().Format(time.RFC3339))
		return nil, s.Allocations.ReleaseIdle(ctx, tx, a.ID, reason)
	case t.warn:
		tx.Record(change.Change{Action: IdleWarned, OrgID: a.OrgID, TargetID: a.ID, After: spell(a, t.watch)})
	case t.withdrawn != "":
		tx.Record(change.Change{Action: IdleWarningWithdrawn, OrgID: a.OrgID, TargetID: a.ID, After: spell(a, was), Reason: t.withdrawn})
	}
	if rule.after == 0 {
		return nil, q.DeleteWatch(ctx, a.ID)
	}
	return t.watch.ReleaseAt, q.SaveWatch(ctx, metricsdb.SaveWatchParams(t.watch))
}

// spell is nil for an allocation that is not idle.
func spell(a metricsdb.AllocationRow, w metricsdb.IdleWatch) *allotv1.IdleSpell {
	if w.IdleSince == nil {
		return nil
	}
	return &allotv1.IdleSpell{AllocationId: a.ID, Name: a.Name, OwnerId: a.OwnerID, IdleSince: rpc.Timestamp(w.IdleSince), ReleaseAt: rpc.Timestamp(w.ReleaseAt)}
}
