package allocation

import (
	"context"

	"github.com/allot-cloud/allot/controlplane/internal/allocation/allocationdb"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fleet"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// CreateAllocation admits a request and claims its nodes, or queues it.
func (s *Service) CreateAllocation(ctx context.Context, req *allotv1.CreateAllocationRequest) (*allotv1.CreateAllocationResponse, error) {
	r, err := s.readRequest(req, req.MaxPricePerHourMinor)
	if err != nil {
		return nil, err
	}
	r.script = req.StartupScript
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.CreateAllocationResponse, error) {
		o, err := org.Lock(ctx, tx, r.OrgID)
		if err != nil {
			return nil, err
		}
		sku, err := lockLimits(ctx, tx, rpc.CallOf(ctx).Caller.ID, r.SKU)
		if err != nil {
			return nil, err
		}
		q, placement, err := question(ctx, tx.Tx, o, sku, r)
		if err != nil {
			return nil, err
		}
		answer, err := s.Gate.Admit(ctx, tx, q)
		if err != nil {
			return nil, err
		}
		waits := queueWarnings(r, q.Capacity)
		rpc.CallOf(ctx).Warn(waits...)
		shown, err := s.admit(ctx, tx, o, sku, r, placement)
		return &allotv1.CreateAllocationResponse{Allocation: shown, Warnings: append(answer.Warnings, waits...)}, err
	})
}

// lockLimits follows the org's lock with one for each other limit: the owner's in all orgs, and the SKU's capacity.
func lockLimits(ctx context.Context, tx *change.Tx, ownerID, skuCode string) (fleet.SKU, error) {
	if err := tx.Lock(ctx, "allocations of", ownerID); err != nil {
		return fleet.SKU{}, err
	}
	return fleet.LockSKU(ctx, tx, skuCode)
}

func (s *Service) admit(ctx context.Context, tx *change.Tx, o org.Org, sku fleet.SKU, r request, p fleet.Placement) (*allotv1.Allocation, error) {
	e := &edit{service: s, tx: tx, org: o, Allocation: allocationdb.Allocation{
		ID:                   ids.Allocation.New(),
		OrgID:                o.ID,
		ProjectID:            store.Nullable(r.ProjectID),
		OwnerID:              rpc.CallOf(ctx).Caller.ID,
		Name:                 r.Name,
		SkuID:                sku.ID,
		Region:               r.Region,
		NodeCount:            r.NodeCount,
		GPUCount:             sku.GPUCount,
		PricePerHourMinor:    sku.PricePerHourMinor,
		MaxPricePerHourMinor: r.MaxPricePerHourMinor,
		TTLSeconds:           r.TTLSeconds,
		WaitForCapacity:      r.WaitForCapacity,
		Access:               r.Access,
		SSHPublicKeys:        r.keys,
		Revision:             1,
		Epoch:                1,
		State:                requested,
		CreatedAt:            tx.Now(),
	}}
	e.drawClusterKey()
	err := e.setScript(r.script)
	switch {
	case err != nil:
	case p.FreeNodes < r.NodeCount:
		err = e.enqueue(ctx)
	default:
		err = e.place(ctx, sku, p.Region, entered(requested))
	}
	return e.shown, err
}

// place gives an admitted allocation its nodes, at the SKU's present price, and records that as an action.
func (e *edit) place(ctx context.Context, sku fleet.SKU, region string, action change.Action) error {
	nodeIDs, demo, err := fleet.Pick(ctx, e.tx, sku, region, e.NodeCount)
	if err != nil {
		return err
	}
	e.Region, e.Demo, e.GPUCount, e.PricePerHourMinor = region, demo, sku.GPUCount, sku.PricePerHourMinor
	if err := e.record(ctx, action, ""); err != nil {
		return err
	}
	if err := fleet.Claim(ctx, e.tx, nodeIDs, e.ID); err != nil {
		return err
	}
	if err := allocationdb.New(e.tx).AddNodes(ctx, allocationdb.AddNodesParams{AllocationID: e.ID, OrgID: e.OrgID, NodeIds: nodeIDs}); err != nil {
		return err
	}
	return e.tx.Enqueue(ctx, provisionJob, e.ID)
}
