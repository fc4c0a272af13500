package allocation

import (
	"context"
	"errors"
	"slices"

	"github.com/allot-cloud/allot/controlplane/internal/admission"
	"github.com/allot-cloud/allot/controlplane/internal/allocation/allocationdb"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/fleet"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
)

const createPermission = "allocation.create"

// A refusal ends a request at its turn. Any other error leaves it in the queue.
type refusal struct{ why string }

func (r refusal) Error() string { return r.why }

// takeTurn admits a waiter again, as if its owner asked now, and gives it its
// nodes or fails it. It does nothing if the turn has passed meanwhile.
func (s *Service) takeTurn(ctx context.Context, w waiter) error {
	owner, err := s.Owner(ctx, w.OwnerID)
	if gone, ok := errors.AsType[*fault.Error](err); ok && gone.Reason != fault.Unavailable {
		err = refusal{"Its owner can no longer ask for it. " + gone.Message}
	}
	if err == nil {
		err = s.change(ctx, w.ID, func(e *edit) error { return e.readmit(ctx, owner) })
	}
	refused, ok := errors.AsType[refusal](err)
	if !ok {
		return err
	}
	return s.change(ctx, w.ID, func(e *edit) error {
		if e.QueueTicket == nil {
			return nil
		}
		e.ReleasedAt = new(e.tx.Now())
		return e.move(ctx, failed, "It was refused when its turn came, and nothing was billed. "+refused.why, "It was refused when its turn came.")
	})
}

func (e *edit) readmit(ctx context.Context, owner rpc.Caller) error {
	if e.QueueTicket == nil {
		return nil
	}
	q := allocationdb.New(e.tx)
	named, err := q.Sku(ctx, e.SkuID)
	if err != nil {
		return err
	}
	if named.DeletedAt != nil {
		return refusal{"SKU " + named.Code + " has left the catalog. Choose another."}
	}
	sku, err := lockLimits(ctx, e.tx, e.OwnerID, named.Code)
	if err != nil {
		return err
	}
	l, err := readLine(ctx, e.tx.Tx, e.SkuID, "")
	turns, _ := l.deal()
	i := slices.IndexFunc(turns, func(t turn) bool { return t.ID == e.ID })
	if err != nil || i < 0 || sku.ID != e.SkuID {
		return err
	}
	if err := e.judgeAgain(ctx, owner, sku, turns[i].placement); err != nil {
		return err
	}
	if err := q.SendLaneBack(ctx, allocationdb.SendLaneBackParams{SkuID: e.SkuID, OrgID: e.OrgID, Region: e.Region, ID: e.ID}); err != nil {
		return err
	}
	e.QueueTicket, e.StateDetail = nil, ""
	return e.place(ctx, sku, turns[i].placement.Region, placed)
}

// judgeAgain leaves out of the usage those who still wait, as each is judged at its own turn.
func (e *edit) judgeAgain(ctx context.Context, owner rpc.Caller, sku fleet.SKU, p fleet.Placement) error {
	asOwner := rpc.WithCall(ctx, &rpc.Call{ID: rpc.CallOf(ctx).ID, Permission: createPermission, Caller: owner})
	answer, err := e.service.Gate.Admit(asOwner, e.tx, admission.Question{
		Action: admission.CreateAllocation, Org: e.org, Request: asRequest(e.Allocation, sku.Code), ExceptID: e.ID, ExceptQueued: true,
		SKU: asSKU(sku), Capacity: &admission.Capacity{Region: p.Region, FreeNodes: p.FreeNodes},
	})
	if denied, ok := errors.AsType[*fault.Error](err); ok && len(answer.Denials) > 0 {
		return refusal{string(denied.Reason) + ": " + denied.Message}
	}
	if err != nil {
		return err
	}
	allowed, err := e.service.Roles.Allows(owner, createPermission, e.OrgID)
	if err == nil && !allowed {
		return refusal{"Its owner may no longer create allocations in the org. Have someone who may ask again."}
	}
	return err
}
