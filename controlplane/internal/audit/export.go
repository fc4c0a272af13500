package audit

import (
	"context"
	"strconv"
	"time"

	"connectrpc.com/connect"

	"github.com/allot-cloud/allot/controlplane/internal/audit/auditdb"
	"github.com/allot-cloud/allot/controlplane/internal/sheet"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// batchRows is how many entries one transaction reads.
const batchRows = 500

// header names the cells of [record], as the API names an entry's fields.
var header = []string{
	"id", "created_at", "org_id", "actor_id", "impersonator_id", "by_operator", "action", "target_id",
	"denied", "reason", "address", "user_agent", "correlation_id", "before", "after",
}

func record(row auditdb.ListRow) []string {
	cells := []string{
		row.ID, row.CreatedAt.UTC().Format(time.RFC3339Nano), store.Value(row.OrgID), row.ActorID, store.Value(row.ImpersonatorID),
		strconv.FormatBool(row.ByOperator), row.Action, row.TargetID, strconv.FormatBool(row.Denied), row.Reason,
		store.Value(row.Address), store.Value(row.UserAgent), row.CorrelationID, string(row.Before), string(row.After),
	}
	for i, cell := range cells {
		cells[i] = sheet.Defuse(cell)
	}
	return cells
}

// ExportAuditEntries streams entries as CSV, newest first. It reads a batch and
// only then sends it, so a slow reader holds no database connection.
func (s *Service) ExportAuditEntries(ctx context.Context, req *allotv1.ExportAuditEntriesRequest, stream *connect.ServerStream[allotv1.ExportAuditEntriesResponse]) error {
	query, err := queryOf(ctx, req, req.Denied)
	if err != nil {
		return err
	}
	query.PageLimit = batchRows
	send := func(csv []byte) error { return stream.Send(&allotv1.ExportAuditEntriesResponse{Csv: csv}) }
	for records := [][]string{header}; ; records = nil {
		rows, err := store.Search(ctx, s.DB, func(tx *store.Tx) ([]auditdb.ListRow, error) { return fetch(ctx, tx, query) })
		if err != nil {
			return err
		}
		for _, row := range rows {
			records, query.AfterID = append(records, record(row)), row.ID
		}
		if err := sheet.Send(records, send); err != nil || len(rows) < batchRows {
			return err
		}
	}
}
