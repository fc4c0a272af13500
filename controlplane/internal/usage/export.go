package usage

import (
	"bufio"
	"cmp"
	"context"
	"encoding/csv"
	"io"
	"slices"
	"strconv"
	"time"

	"connectrpc.com/connect"
	"github.com/parquet-go/parquet-go"

	"github.com/allot-cloud/allot/controlplane/internal/sheet"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/usage/usagedb"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// An export holds one page of events, one row group and one piece in memory, and no transaction while it waits for its reader.
const (
	exportPage   = 5000
	rowGroupRows = 100_000
	pieceBytes   = 256 << 10
)

// A row is an event as both formats have it. It has the fields of [usagedb.UsageEvent].
type row struct {
	OrgID         string    `parquet:"org_id,dict"`
	OccurredAt    time.Time `parquet:"occurred_at,timestamp(microsecond)"`
	ID            string    `parquet:"id,plain"`
	Meter         string    `parquet:"meter,dict"`
	Quantity      int64     `parquet:"quantity"`
	UserID        string    `parquet:"user_id,dict"`
	ProjectID     string    `parquet:"project_id,dict"`
	Feature       string    `parquet:"feature,dict"`
	RecordedAt    time.Time `parquet:"recorded_at,timestamp(microsecond)"`
	RecordedBy    string    `parquet:"recorded_by,dict"`
	CorrelationID string    `parquet:"correlation_id,dict"`
}

// A file takes rows, and is whole once it is closed.
type file interface {
	Write([]row) (int, error)
	Close() error
}

// ExportUsage streams an org's events as a file.
func (s *Service) ExportUsage(ctx context.Context, req *allotv1.ExportUsageRequest, stream *connect.ServerStream[allotv1.ExportUsageResponse]) error {
	since, until, err := Span(req.Since, req.Until)
	if err != nil {
		return err
	}
	terms, err := s.Entitlements.Of(ctx, req.OrgId)
	if err != nil {
		return err
	}
	if days := terms.RetentionDays; days != nil {
		since = latest(since, s.Writer.DB.Now().AddDate(0, 0, -int(*days)))
	}
	out := bufio.NewWriterSize(pieces{stream}, pieceBytes)
	f := newFile(out, req.Format)
	params := usagedb.EventsParams{OrgID: req.OrgId, Meter: req.Meter, AfterTime: since, Until: until, PageLimit: exportPage}
	for {
		events, err := store.Search(ctx, s.Writer.DB, func(tx *store.Tx) ([]usagedb.UsageEvent, error) { return usagedb.New(tx).Events(ctx, params) })
		if err != nil {
			return err
		}
		rows := make([]row, len(events))
		for i, e := range events {
			rows[i], params.AfterTime, params.AfterID = row(e), e.OccurredAt, e.ID
		}
		if _, err := f.Write(rows); err != nil {
			return err
		}
		if len(rows) < exportPage {
			return cmp.Or(f.Close(), out.Flush())
		}
	}
}

func newFile(w io.Writer, format allotv1.UsageFormat) file {
	if format == allotv1.UsageFormat_USAGE_FORMAT_PARQUET {
		return parquet.NewGenericWriter[row](w, parquet.Compression(&parquet.Zstd), parquet.MaxRowsPerRowGroup(rowGroupRows))
	}
	var header []string
	for _, field := range parquet.SchemaOf(row{}).Fields() {
		header = append(header, field.Name())
	}
	return &csvFile{csv.NewWriter(w), [][]string{header}}
}

type csvFile struct {
	w       *csv.Writer
	waiting [][]string
}

func (f *csvFile) Write(rows []row) (int, error) {
	instant := func(at time.Time) string { return at.UTC().Format(time.RFC3339Nano) }
	records := f.waiting
	for _, r := range rows {
		records = append(records, []string{
			r.OrgID, instant(r.OccurredAt), sheet.Defuse(r.ID), r.Meter, strconv.FormatInt(r.Quantity, 10),
			sheet.Defuse(r.UserID), r.ProjectID, sheet.Defuse(r.Feature), instant(r.RecordedAt), r.RecordedBy, r.CorrelationID,
		})
	}
	f.waiting = nil
	return len(rows), f.w.WriteAll(records)
}

func (f *csvFile) Close() error { return nil }

// pieces sends what is written to it, in messages of a size that any client takes.
type pieces struct {
	stream *connect.ServerStream[allotv1.ExportUsageResponse]
}

func (p pieces) Write(data []byte) (int, error) {
	for piece := range slices.Chunk(data, pieceBytes) {
		if err := p.stream.Send(&allotv1.ExportUsageResponse{Data: piece}); err != nil {
			return 0, err
		}
	}
	return len(data), nil
}
