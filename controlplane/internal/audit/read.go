package audit

import (
	"context"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/audit/auditdb"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// ListAuditEntries lists entries, newest first.
func (s *Service) ListAuditEntries(ctx context.Context, req *allotv1.ListAuditEntriesRequest) (*allotv1.ListAuditEntriesResponse, error) {
	query, err := queryOf(ctx, req, req.Denied)
	if err != nil {
		return nil, err
	}
	rows, page, err := rpc.List(ctx, s.DB, req, func(tx *store.Tx, page rpc.Page) ([]auditdb.ListRow, error) {
		query.AfterID, query.PageLimit = page.After, page.Limit()
		return fetch(ctx, tx, query)
	})
	if err != nil {
		return nil, err
	}
	entries, next := rpc.Cut(page, rows, func(row auditdb.ListRow) string { return row.ID }, show)
	return &allotv1.ListAuditEntriesResponse{Entries: entries, NextPageToken: next}, nil
}

// A filter is what the requests to list and to export have in common.
type filter interface {
	GetActorId() string
	GetAction() string
	GetTargetId() string
	GetCorrelationId() string
	GetSince() *timestamppb.Timestamp
	GetUntil() *timestamppb.Timestamp
}

func queryOf(ctx context.Context, f filter, denied *bool) (query auditdb.ListParams, err error) {
	const outOfRange = "is out of range; give a time in the years 1 to 9999"
	if since := f.GetSince(); since != nil && !since.IsValid() {
		return query, fault.Invalid("since", outOfRange)
	}
	if until := f.GetUntil(); until != nil && !until.IsValid() {
		return query, fault.Invalid("until", outOfRange)
	}
	return auditdb.ListParams{
		OrgID:         rpc.CallOf(ctx).Grant.OrgID,
		ActorID:       f.GetActorId(),
		Action:        f.GetAction(),
		TargetID:      f.GetTargetId(),
		CorrelationID: f.GetCorrelationId(),
		Since:         rpc.Time(f.GetSince()),
		Until:         rpc.Time(f.GetUntil()),
		Denied:        denied,
	}, nil
}

// fetch reads entries as the caller may see them: where an operator works from,
// in their own name or in a user's, is no tenant's business.
func fetch(ctx context.Context, tx *store.Tx, query auditdb.ListParams) ([]auditdb.ListRow, error) {
	rows, err := auditdb.New(tx).List(ctx, query)
	if rpc.CallOf(ctx).Grant.ByPlatformRole {
		return rows, err
	}
	for i, row := range rows {
		if row.ByOperator || row.ImpersonatorID != nil {
			rows[i].Address, rows[i].UserAgent = nil, nil
		}
	}
	return rows, err
}

func show(row auditdb.ListRow) *allotv1.AuditEntry {
	return &allotv1.AuditEntry{
		Id:             row.ID,
		OrgId:          store.Value(row.OrgID),
		ActorId:        row.ActorID,
		ImpersonatorId: store.Value(row.ImpersonatorID),
		ByOperator:     row.ByOperator,
		Action:         row.Action,
		TargetId:       row.TargetID,
		Denied:         row.Denied,
		Before:         rpc.Struct(row.Before),
		After:          rpc.Struct(row.After),
		Reason:         row.Reason,
		Address:        store.Value(row.Address),
		UserAgent:      store.Value(row.UserAgent),
		CorrelationId:  row.CorrelationID,
		CreatedAt:      timestamppb.New(row.CreatedAt),
	}
}
