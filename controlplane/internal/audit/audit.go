// Package audit keeps the append-only record of who changed what, and why.
package audit

import (
	"context"
	"path"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/audit/auditdb"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// An Entry is what happened. Who did it, and from where, comes from the call.
type Entry struct {
	OrgID, Action, TargetID, Reason string
	Before, After                   Snapshot
	Denied                          bool
}

// Append adds an entry, which commits with tx.
func Append(ctx context.Context, tx *store.Tx, e Entry) error {
	call := rpc.CallOf(ctx)
	return auditdb.New(tx.AtCommit()).Insert(ctx, auditdb.InsertParams{
		ID:             ids.AuditEntry.New(),
		OrgID:          store.Nullable(e.OrgID),
		ActorID:        call.Caller.ID,
		ByOperator:     call.Grant.ByPlatformRole,
		Action:         e.Action,
		TargetID:       e.TargetID,
		Denied:         e.Denied,
		Before:         e.Before.Lasting,
		After:          e.After.Lasting,
		Reason:         e.Reason,
		CorrelationID:  call.ID,
		CreatedAt:      tx.Now(),
		Address:        call.Address,
		UserAgent:      call.UserAgent,
		PersonalBefore: e.Before.Personal,
		PersonalAfter:  e.After.Personal,
	})
}

// Service is the AuditService, and the pipeline's [rpc.Witness].
type Service struct {
	DB *store.DB
}

// RecordDenial appends the refusal of a privileged call.
func (s *Service) RecordDenial(ctx context.Context, targetID string, refusal error) error {
	call := rpc.CallOf(ctx)
	return s.DB.Write(store.WithSystem(ctx, "audit a denial"), func(tx *store.Tx) error {
		return Append(ctx, tx, Entry{
			OrgID:    call.Grant.OrgID,
			Action:   path.Base(call.Procedure),
			TargetID: targetID,
			Reason:   refusal.Error(),
			Denied:   true,
		})
	})
}

// ListAuditEntries lists entries, newest first.
func (s *Service) ListAuditEntries(ctx context.Context, req *allotv1.ListAuditEntriesRequest) (*allotv1.ListAuditEntriesResponse, error) {
	rows, page, err := rpc.List(ctx, s.DB, req, func(tx *store.Tx, page rpc.Page) ([]auditdb.ListRow, error) {
		return auditdb.New(tx).List(ctx, auditdb.ListParams{
			AfterID:       page.After,
			PageLimit:     page.Limit(),
			OrgID:         rpc.CallOf(ctx).Grant.OrgID,
			ActorID:       req.ActorId,
			Action:        req.Action,
			TargetID:      req.TargetId,
			CorrelationID: req.CorrelationId,
		})
	})
	if err != nil {
		return nil, err
	}
	entries, next := rpc.Cut(page, rows, func(row auditdb.ListRow) string { return row.ID }, func(row auditdb.ListRow) *allotv1.AuditEntry {
		return show(row, rpc.CallOf(ctx).Grant)
	})
	return &allotv1.ListAuditEntriesResponse{Entries: entries, NextPageToken: next}, nil
}

func show(row auditdb.ListRow, reader rpc.Grant) *allotv1.AuditEntry {
	// Where an operator works from is no tenant's business.
	if row.ByOperator && !reader.ByPlatformRole {
		row.Address, row.UserAgent = nil, nil
	}
	return &allotv1.AuditEntry{
		Id:            row.ID,
		OrgId:         store.Value(row.OrgID),
		ActorId:       row.ActorID,
		ByOperator:    row.ByOperator,
		Action:        row.Action,
		TargetId:      row.TargetID,
		Denied:        row.Denied,
		Before:        rpc.Struct(row.Before),
		After:         rpc.Struct(row.After),
		Reason:        row.Reason,
		Address:       store.Value(row.Address),
		UserAgent:     store.Value(row.UserAgent),
		CorrelationId: row.CorrelationID,
		CreatedAt:     timestamppb.New(row.CreatedAt),
	}
}
