// Package event keeps the record of changes that programs read.
package event

import (
	"context"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/event/eventdb"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// An Event tells of one change.
type Event struct {
	ID, OrgID, Type, TargetID string
	// Data is a JSON object with nothing personal in it.
	Data []byte
}

// Append adds an event, which commits with tx.
func Append(ctx context.Context, tx *store.Tx, e Event) error {
	return eventdb.New(tx.AtCommit()).Insert(ctx, eventdb.InsertParams{
		ID:            e.ID,
		OrgID:         store.Nullable(e.OrgID),
		Type:          e.Type,
		TargetID:      e.TargetID,
		Data:          e.Data,
		CorrelationID: rpc.CallOf(ctx).ID,
		CreatedAt:     tx.Now(),
	})
}

// Service is the EventService.
type Service struct {
	DB *store.DB
}

// ListEvents lists events, newest first.
func (s *Service) ListEvents(ctx context.Context, req *allotv1.ListEventsRequest) (*allotv1.ListEventsResponse, error) {
	rows, page, err := rpc.List(ctx, s.DB, req, func(tx *store.Tx, page rpc.Page) ([]eventdb.Event, error) {
		return eventdb.New(tx).List(ctx, eventdb.ListParams{
			AfterID:   page.After,
			PageLimit: page.Limit(),
			OrgID:     rpc.CallOf(ctx).Grant.OrgID,
			Type:      req.Type,
			TargetID:  req.TargetId,
		})
	})
	if err != nil {
		return nil, err
	}
	events, next := rpc.Cut(page, rows, func(row eventdb.Event) string { return row.ID }, show)
	return &allotv1.ListEventsResponse{Events: events, NextPageToken: next}, nil
}

func show(row eventdb.Event) *allotv1.Event {
	return &allotv1.Event{
		Id:            row.ID,
		OrgId:         store.Value(row.OrgID),
		Type:          row.Type,
		TargetId:      row.TargetID,
		Data:          rpc.Struct(row.Data),
		CorrelationId: row.CorrelationID,
		CreatedAt:     timestamppb.New(row.CreatedAt),
	}
}
