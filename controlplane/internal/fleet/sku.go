package fleet

import (
	"context"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/fleet/fleetdb"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	skuCreated change.Action = "sku.created"
	skuUpdated change.Action = "sku.updated"
	skuDeleted change.Action = "sku.deleted"
)

// CreateSku creates a SKU.
func (f *Fleet) CreateSku(ctx context.Context, req *allotv1.CreateSkuRequest) (*allotv1.CreateSkuResponse, error) {
	if err := fault.CheckCurrency(req.Currency, f.Currency); err != nil {
		return nil, err
	}
	return change.Reply(ctx, f.Writer, func(tx *change.Tx) (*allotv1.CreateSkuResponse, error) {
		sku := SKU{
			ID:                ids.SKU.New(),
			Code:              req.Code,
			GPUModel:          req.GpuModel,
			GPUCount:          req.GpuCount,
			PricePerHourMinor: req.GetPricePerHourMinor(),
			CreatedAt:         tx.Now(),
		}
		tx.Record(change.Change{Action: skuCreated, TargetID: sku.ID, After: f.showSKU(sku)})
		return &allotv1.CreateSkuResponse{Sku: f.showSKU(sku)}, saveSKU(ctx, tx, sku)
	})
}

// GetSku reads a SKU.
func (f *Fleet) GetSku(ctx context.Context, req *allotv1.GetSkuRequest) (*allotv1.GetSkuResponse, error) {
	return store.Read(ctx, f.Writer.DB, func(tx *store.Tx) (*allotv1.GetSkuResponse, error) {
		sku, err := fleetdb.New(tx).GetSku(ctx, req.Id)
		if err != nil {
			return nil, store.IfNone(err, fault.Missing("SKU", req.Id))
		}
		shown := f.showSKU(sku)
		return &allotv1.GetSkuResponse{Sku: shown}, addAvailability(ctx, tx, "", shown)
	})
}

// ListSkus lists the catalog.
func (f *Fleet) ListSkus(ctx context.Context, req *allotv1.ListSkusRequest) (*allotv1.ListSkusResponse, error) {
	page, err := rpc.PageOf(ctx, req)
	if err != nil {
		return nil, err
	}
	return store.Read(ctx, f.Writer.DB, func(tx *store.Tx) (*allotv1.ListSkusResponse, error) {
		rows, err := fleetdb.New(tx).ListSkus(ctx, fleetdb.ListSkusParams{AfterID: page.After, PageLimit: page.Limit(), Code: req.Code, Region: req.Region})
		if err != nil {
			return nil, err
		}
		skus, next := rpc.Cut(page, rows, func(sku SKU) string { return sku.ID }, f.showSKU)
		return &allotv1.ListSkusResponse{Skus: skus, NextPageToken: next}, addAvailability(ctx, tx, req.Region, skus...)
	})
}

// UpdateSku changes the fields that are given.
func (f *Fleet) UpdateSku(ctx context.Context, req *allotv1.UpdateSkuRequest) (*allotv1.UpdateSkuResponse, error) {
	if err := fault.CheckCurrency(req.Currency, f.Currency); err != nil {
		return nil, err
	}
	return change.Reply(ctx, f.Writer, func(tx *change.Tx) (*allotv1.UpdateSkuResponse, error) {
		old, err := fleetdb.New(tx).LockSku(ctx, req.Id)
		if err != nil {
			return nil, store.IfNone(err, fault.Missing("SKU", req.Id))
		}
		sku := old
		rpc.Set(&sku.Code, req.Code)
		rpc.Set(&sku.GPUModel, req.GpuModel)
		rpc.Set(&sku.GPUCount, req.GpuCount)
		rpc.Set(&sku.PricePerHourMinor, req.PricePerHourMinor)
		if err := saveSKU(ctx, tx, sku); err != nil {
			return nil, err
		}
		tx.Record(change.Change{Action: skuUpdated, TargetID: sku.ID, Before: f.showSKU(old), After: f.showSKU(sku)})
		shown := f.showSKU(sku)
		return &allotv1.UpdateSkuResponse{Sku: shown}, addAvailability(ctx, tx.Tx, "", shown)
	})
}

// DeleteSku deletes a SKU that has no node.
func (f *Fleet) DeleteSku(ctx context.Context, req *allotv1.DeleteSkuRequest) (*allotv1.DeleteSkuResponse, error) {
	return change.Reply(ctx, f.Writer, func(tx *change.Tx) (*allotv1.DeleteSkuResponse, error) {
		sku, err := fleetdb.New(tx).LockSku(ctx, req.Id)
		if err != nil {
			return nil, store.IfNone(err, fault.Missing("SKU", req.Id))
		}
		nodes, err := fleetdb.New(tx).CountNodes(ctx, sku.ID)
		if err != nil {
			return nil, err
		}
		if nodes > 0 {
			return nil, fault.New(fault.InUse, "SKU %s still has nodes (%d). Delete them, or move them to another SKU, first.", sku.Code, nodes).With("nodes", nodes)
		}
		sku.DeletedAt = new(tx.Now())
		tx.Record(change.Change{Action: skuDeleted, TargetID: sku.ID, Before: f.showSKU(sku)})
		return &allotv1.DeleteSkuResponse{}, saveSKU(ctx, tx, sku)
	})
}

func saveSKU(ctx context.Context, tx *change.Tx, sku SKU) error {
	q := fleetdb.New(tx)
	if err := tx.Reserve(ctx, store.Name{Field: "code", Value: sku.Code, For: sku.ID, Holder: q.HolderOfCode}); err != nil {
		return err
	}
	return q.SaveSku(ctx, fleetdb.SaveSkuParams(sku))
}

func (f *Fleet) showSKU(sku SKU) *allotv1.Sku {
	return &allotv1.Sku{
		Id:                sku.ID,
		Code:              sku.Code,
		GpuModel:          sku.GPUModel,
		GpuCount:          sku.GPUCount,
		PricePerHourMinor: sku.PricePerHourMinor,
		Currency:          f.Currency,
		CreatedAt:         timestamppb.New(sku.CreatedAt),
	}
}

// addAvailability fills in the SKUs' free capacity, in one region or in all.
func addAvailability(ctx context.Context, tx *store.Tx, region string, skus ...*allotv1.Sku) error {
	params := fleetdb.AvailabilityParams{Region: region}
	byID := map[string]*allotv1.Sku{}
	for _, sku := range skus {
		params.SkuIds, byID[sku.Id] = append(params.SkuIds, sku.Id), sku
	}
	rows, err := fleetdb.New(tx).Availability(ctx, params)
	for _, row := range rows {
		sku := byID[row.SkuID]
		sku.Availability = append(sku.Availability, &allotv1.Availability{Region: row.Region, FreeNodes: row.FreeNodes, Demo: row.Demo})
	}
	return err
}
