package audit

import (
	"bytes"
	"context"
	"encoding/csv"
	"regexp"
	"strconv"
	"time"

	"connectrpc.com/connect"

	"github.com/allot-cloud/allot/controlplane/internal/audit/auditdb"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	// batchRows is how many entries one transaction reads.
	batchRows = 500
	// A message ends with the row that takes it past messageBytes.
	messageBytes = 256 << 10
)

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
		cells[i] = defuse(cell)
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
	for records := [][]string{header}; ; records = nil {
		rows, err := store.Read(ctx, s.DB, func(tx *store.Tx) ([]auditdb.ListRow, error) { return fetch(ctx, tx, query) })
		if err != nil {
			return err
		}
		for _, row := range rows {
			records, query.AfterID = append(records, record(row)), row.ID
		}
		if err := send(stream, records); err != nil || len(rows) < batchRows {
			return err
		}
	}
}

// send streams records in messages of whole rows.
func send(stream *connect.ServerStream[allotv1.ExportAuditEntriesResponse], records [][]string) error {
	for len(records) > 0 {
		var message bytes.Buffer
		w := csv.NewWriter(&message)
		for ; len(records) > 0 && message.Len() < messageBytes; records = records[1:] {
			if err := w.WriteAll(records[:1]); err != nil {
				return err
			}
		}
		if err := stream.Send(&allotv1.ExportAuditEntriesResponse{Csv: message.Bytes()}); err != nil {
			return err
		}
	}
	return nil
}

// unseen matches what a spreadsheet may skip at the start of a cell.
const unseen = `[\pZ\p{Cf}\x00-\x08\v\f\x0e-\x1f"]*`

var (
	// Depending on its locale, a spreadsheet starts a cell at a semicolon, a tab or a line break too.
	formulaStart = regexp.MustCompile(`(^|[;\t\r\n])(` + unseen + `[-=+@－＝＋＠])`)
	breakAtStart = regexp.MustCompile(`^` + unseen + `[\t\r\n]`)
)

// defuse puts an apostrophe, which marks text, wherever a spreadsheet could see a formula begin.
func defuse(cell string) string {
	if breakAtStart.MatchString(cell) {
		cell = "'" + cell
	}
	return formulaStart.ReplaceAllString(cell, "$1'$2")
}
