package allocation

import (
	"context"

	"github.com/allot-cloud/allot/controlplane/internal/admission"
	"github.com/allot-cloud/allot/controlplane/internal/allocation/allocationdb"
	"github.com/allot-cloud/allot/controlplane/internal/billing"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/fleet"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// PreviewAllocation gives the price and the verdict, and writes nothing.
func (s *Service) PreviewAllocation(ctx context.Context, req *allotv1.PreviewAllocationRequest) (*allotv1.PreviewAllocationResponse, error) {
	r, err := s.readRequest(req, req.MaxPricePerHourMinor)
	if err != nil {
		return nil, err
	}
	return store.Read(ctx, s.Writer.DB, func(tx *store.Tx) (*allotv1.PreviewAllocationResponse, error) {
		o, err := org.Get(ctx, tx, r.OrgID)
		if err != nil {
			return nil, err
		}
		sku, err := fleet.FindSKU(ctx, tx, r.SKU)
		if err != nil {
			return nil, err
		}
		if r.replacesID, err = replaced(ctx, tx, req); err != nil {
			return nil, err
		}
		q, placement, err := question(ctx, tx, o, sku, r)
		if err != nil {
			return nil, err
		}
		answer, err := s.Gate.Judge(ctx, tx, q)
		if err != nil {
			return nil, err
		}
		return showPreview(r, answer, placement), nil
	})
}

// replaced returns the ID of the allocation that a preview takes as released, if
// any. One that is not the caller's to replace stays in the way.
func replaced(ctx context.Context, tx *store.Tx, req *allotv1.PreviewAllocationRequest) (id string, err error) {
	if id = req.ReplacesId; id == "" && req.AssumeReplacement {
		id, err = nameHolder(ctx, tx, req.OrgId, req.Name)
	}
	if id == "" || err != nil {
		return "", err
	}
	place, err := allocationdb.New(tx).Locate(ctx, id)
	if call := rpc.CallOf(ctx); err != nil || !call.Grant.Any && place.OwnerID != call.Caller.ID {
		return "", store.IfNone(err, fault.Missing(Locator.Noun, id))
	}
	return id, nil
}

func showPreview(r request, a admission.Answer, p fleet.Placement) *allotv1.PreviewAllocationResponse {
	f := a.Input
	total := f.SKU.PricePerHourMinor * int64(r.NodeCount)
	burn := f.Usage.BurnPerHourMinor + total
	shown := &allotv1.PreviewAllocationResponse{
		Allowed:                len(a.Denials) == 0,
		Denials:                a.Denials,
		Warnings:               append(a.Warnings, queueWarnings(r, f.Capacity)...),
		PricePerHourMinor:      f.SKU.PricePerHourMinor,
		TotalPricePerHourMinor: total,
		Currency:               f.Balance.Currency,
		AvailableMinor:         f.Balance.AvailableMinor,
		BurnPerHourMinor:       burn,
		RunwaySeconds:          billing.RunwaySeconds(f.Balance.AvailableMinor, burn),
		ReplacesId:             r.replacesID,
	}
	if p.FreeNodes >= r.NodeCount {
		shown.Region, shown.Demo = p.Region, p.Demo
	}
	return shown
}
