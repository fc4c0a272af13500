package allocation

import (
	"context"

	"github.com/allot-cloud/allot/controlplane/internal/allocation/allocationdb"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// changesTopic has a notice, about its ID, whenever an allocation is saved.
const changesTopic store.Topic = "allocation"

// An edit is an allocation that is being changed, under its org's lock.
type edit struct {
	allocationdb.Allocation
	service *Service
	tx      *change.Tx
	org     org.Org
	// shown is the allocation as it was last recorded. It is nil for a new one.
	shown *allotv1.Allocation
}

// lock takes the lock of an allocation's org, and then reads the allocation.
func (s *Service) lock(ctx context.Context, tx *change.Tx, id string) (*edit, error) {
	place, err := allocationdb.New(tx).Locate(ctx, id)
	if err != nil {
		return nil, store.IfNone(err, fault.Missing(Locator.Noun, id))
	}
	e := &edit{service: s, tx: tx}
	if e.org, err = org.Lock(ctx, tx, place.OrgID); err != nil {
		return nil, err
	}
	e.Allocation, e.shown, err = s.get(ctx, tx.Tx, id)
	return e, err
}

// change runs fn on a locked allocation, in a transaction of its own.
func (s *Service) change(ctx context.Context, id string, fn func(*edit) error) error {
	return s.Writer.Do(ctx, func(tx *change.Tx) error {
		e, err := s.lock(ctx, tx, id)
		if err != nil {
			return err
		}
		return fn(e)
	})
}

func (e *edit) keys(ctx context.Context) (policy.Values, error) {
	return e.org.Keys(ctx, e.tx.Tx, e.OwnerID)
}

// save stores progress that is not worth an audit entry, and wakes those who wait.
func (e *edit) save(ctx context.Context) error {
	e.tx.Notify(changesTopic, e.ID)
	return allocationdb.New(e.tx).Save(ctx, allocationdb.SaveParams(e.Allocation))
}

// record saves the allocation, and records what happened to it.
func (e *edit) record(ctx context.Context, action change.Action, reason string) (err error) {
	if err := e.save(ctx); err != nil {
		return err
	}
	c := change.Change{Action: action, OrgID: e.OrgID, TargetID: e.ID, Reason: reason}
	if e.shown != nil {
		c.Before = e.shown
	}
	_, e.shown, err = e.service.get(ctx, e.tx.Tx, e.ID)
	c.After = e.shown
	e.tx.Record(c)
	return err
}

// move enters a state, where no attempt has failed yet, and records it.
func (e *edit) move(ctx context.Context, to, detail, reason string) error {
	if err := checkMove(e.Allocation, to); err != nil {
		return err
	}
	e.State, e.StateDetail, e.Attempts = to, detail, 0
	if e.QueueTicket = nil; !isLive(to) {
		e.SealedScript, e.SealedClusterKey = nil, nil
	}
	return e.record(ctx, entered(to), reason)
}

func entered(state string) change.Action { return change.Action("allocation." + state) }
