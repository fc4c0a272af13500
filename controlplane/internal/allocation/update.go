package allocation

import (
	"context"
	"slices"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/project"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/internal/money"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// UpdateAllocation changes the fields that are given, on a live allocation.
func (s *Service) UpdateAllocation(ctx context.Context, req *allotv1.UpdateAllocationRequest) (*allotv1.UpdateAllocationResponse, error) {
	keys, err := readKeys(req.SshPublicKeys)
	if err != nil {
		return nil, err
	}
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.UpdateAllocationResponse, error) {
		e, err := s.lock(ctx, tx, req.Id)
		if err != nil {
			return nil, err
		}
		if !isLive(e.State) {
			return nil, wrongState(e.Allocation, "can't be changed")
		}
		old := e.Allocation
		rpc.Set(&e.Name, req.Name)
		rpc.Set(&e.Access, req.Access)
		rpc.SetOrClear(&e.MaxPricePerHourMinor, req.MaxPricePerHourMinor, "max_price_per_hour_minor", req.Clear)
		if err := e.checkUpdate(ctx); err != nil {
			return nil, err
		}
		if req.ProjectId != nil || slices.Contains(req.Clear, "project_id") {
			if err := e.setProject(ctx, req.GetProjectId()); err != nil {
				return nil, err
			}
		}
		if given := len(keys) > 0 || slices.Contains(req.Clear, "ssh_public_keys"); given && !slices.Equal(keys, e.SSHPublicKeys) {
			if err := e.setKeys(ctx, keys); err != nil {
				return nil, err
			}
		}
		if req.Ttl != nil || slices.Contains(req.Clear, "ttl") {
			if err := e.setTTL(ctx, req.GetTtl()); err != nil {
				return nil, err
			}
		}
		if err := e.admitUpdate(ctx, old); err != nil {
			return nil, err
		}
		err = e.record(ctx, updated, "")
		return &allotv1.UpdateAllocationResponse{Allocation: e.shown}, err
	})
}

// setProject moves the allocation to a project, or with "" to none. The rent so far stays where it was run up.
func (e *edit) setProject(ctx context.Context, id string) error {
	if id == store.Value(e.ProjectID) {
		return nil
	}
	if err := project.Check(ctx, e.tx.Tx, e.OrgID, id); err != nil {
		return err
	}
	if e.ProjectID = store.Nullable(id); store.Rehearsing(ctx) {
		return nil
	}
	return e.service.Billing.Rebook(ctx, e.tx, e.org, e.ID, e.ProjectID)
}

func (e *edit) checkUpdate(ctx context.Context) error {
	if ceiling := e.MaxPricePerHourMinor; ceiling != nil && *ceiling < e.PricePerHourMinor {
		return fault.OfField(fault.PriceTooHigh, "max_price_per_hour_minor", "is below the %s an hour at which this allocation runs. Raise it, or release the allocation",
			money.Format(e.PricePerHourMinor, e.service.Currency)).With("price_per_hour_minor", e.PricePerHourMinor)
	}
	holder, err := nameHolder(ctx, e.tx.Tx, e.OrgID, e.Name)
	if holder != "" && holder != e.ID {
		return fault.Taken("name", e.Name, holder)
	}
	return err
}
