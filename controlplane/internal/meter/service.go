package meter

import (
	"context"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/meter/meterdb"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// CreateMeter creates a meter.
func (s *Service) CreateMeter(ctx context.Context, req *allotv1.CreateMeterRequest) (*allotv1.CreateMeterResponse, error) {
	if err := fault.CheckCurrency(req.Currency, s.currency); err != nil {
		return nil, err
	}
	return change.Reply(ctx, s.writer, func(tx *change.Tx) (*allotv1.CreateMeterResponse, error) {
		q := meterdb.New(tx)
		m := meterdb.Meter{
			ID: ids.Meter.New(), Code: req.Code, DisplayName: req.DisplayName, Unit: req.Unit,
			PriceMinor: req.PriceMinor, PerUnits: max(req.GetPerUnits(), 1), CreatedAt: tx.Now(),
		}
		if err := tx.Reserve(ctx, store.Name{Field: "code", Value: m.Code, For: m.ID, Holder: q.HolderOfCode}); err != nil {
			return nil, err
		}
		tx.Record(change.Change{Action: created, TargetID: m.ID, After: s.show(m)})
		return &allotv1.CreateMeterResponse{Meter: s.show(m)}, q.Save(ctx, meterdb.SaveParams(m))
	})
}

// GetMeter reads a meter.
func (s *Service) GetMeter(ctx context.Context, req *allotv1.GetMeterRequest) (*allotv1.GetMeterResponse, error) {
	return store.Read(ctx, s.writer.DB, func(tx *store.Tx) (*allotv1.GetMeterResponse, error) {
		m, err := meterdb.New(tx).Get(ctx, req.Id)
		return &allotv1.GetMeterResponse{Meter: s.show(m)}, store.IfNone(err, fault.Missing("meter", req.Id))
	})
}

// ListMeters lists meters, oldest first.
func (s *Service) ListMeters(ctx context.Context, req *allotv1.ListMetersRequest) (*allotv1.ListMetersResponse, error) {
	rows, page, err := rpc.List(ctx, s.writer.DB, req, func(tx *store.Tx, page rpc.Page) ([]meterdb.Meter, error) {
		return meterdb.New(tx).List(ctx, meterdb.ListParams{AfterID: page.After, PageLimit: page.Limit(), Code: req.Code})
	})
	meters, next := rpc.Cut(page, rows, func(m meterdb.Meter) string { return m.ID }, s.show)
	return &allotv1.ListMetersResponse{Meters: meters, NextPageToken: next}, err
}

// UpdateMeter changes the fields that are given.
func (s *Service) UpdateMeter(ctx context.Context, req *allotv1.UpdateMeterRequest) (*allotv1.UpdateMeterResponse, error) {
	if err := fault.CheckCurrency(req.Currency, s.currency); err != nil {
		return nil, err
	}
	return change.Reply(ctx, s.writer, func(tx *change.Tx) (*allotv1.UpdateMeterResponse, error) {
		old, err := meterdb.New(tx).Lock(ctx, req.Id)
		if err != nil {
			return nil, store.IfNone(err, fault.Missing("meter", req.Id))
		}
		m := old
		rpc.Set(&m.DisplayName, req.DisplayName)
		rpc.Set(&m.Unit, req.Unit)
		rpc.Set(&m.PriceMinor, req.PriceMinor)
		rpc.Set(&m.PerUnits, req.PerUnits)
		return &allotv1.UpdateMeterResponse{Meter: s.show(m)}, s.replace(ctx, tx, old, m)
	})
}

// DeleteMeter deletes a meter, or puts a built-in one back to how it began.
func (s *Service) DeleteMeter(ctx context.Context, req *allotv1.DeleteMeterRequest) (*allotv1.DeleteMeterResponse, error) {
	return change.Reply(ctx, s.writer, func(tx *change.Tx) (*allotv1.DeleteMeterResponse, error) {
		m, err := meterdb.New(tx).Lock(ctx, req.Id)
		if err != nil {
			return nil, store.IfNone(err, fault.Missing("meter", req.Id))
		}
		if m.BuiltIn {
			return &allotv1.DeleteMeterResponse{}, s.replace(ctx, tx, m, meterdb.Meter{ID: m.ID, Code: m.Code, PerUnits: 1, BuiltIn: true, CreatedAt: m.CreatedAt})
		}
		tx.Record(change.Change{Action: deleted, TargetID: m.ID, Before: s.show(m)})
		return &allotv1.DeleteMeterResponse{}, meterdb.New(tx).Delete(ctx, m.ID)
	})
}

func (s *Service) replace(ctx context.Context, tx *change.Tx, old, m meterdb.Meter) error {
	tx.Record(change.Change{Action: updated, TargetID: m.ID, Before: s.show(old), After: s.show(m)})
	return meterdb.New(tx).Save(ctx, meterdb.SaveParams(m))
}

func (s *Service) show(m meterdb.Meter) *allotv1.Meter {
	return &allotv1.Meter{
		Id: m.ID, Code: m.Code, DisplayName: m.DisplayName, Unit: m.Unit, PriceMinor: m.PriceMinor, PerUnits: m.PerUnits,
		Currency: s.currency, BuiltIn: m.BuiltIn, CreatedAt: timestamppb.New(m.CreatedAt),
	}
}
