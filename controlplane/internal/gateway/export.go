package gateway

import (
	"context"
	"strings"
	"time"

	"connectrpc.com/connect"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/gateway/gatewaydb"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/sheet"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const exportPage = 2000

// ExportAiCalls streams records as CSV.
func (s *Service) ExportAiCalls(ctx context.Context, req *allotv1.ExportAiCallsRequest, stream *connect.ServerStream[allotv1.ExportAiCallsResponse]) error {
	return export(ctx, s.Writer.DB, func(tx *store.Tx, page rpc.Page) ([]record, error) { return readCalls(ctx, tx, req, page) },
		keyOfCall, s.showCall, func(piece []byte) error { return stream.Send(&allotv1.ExportAiCallsResponse{Data: piece}) })
}

// ExportAiUsage streams sums as CSV.
func (s *Service) ExportAiUsage(ctx context.Context, req *allotv1.ExportAiUsageRequest, stream *connect.ServerStream[allotv1.ExportAiUsageResponse]) error {
	return export(ctx, s.Writer.DB, func(tx *store.Tx, page rpc.Page) ([]gatewaydb.SumsRow, error) { return readSums(ctx, tx, req, page) },
		keyOfSum, s.showSum, func(piece []byte) error { return stream.Send(&allotv1.ExportAiUsageResponse{Data: piece}) })
}

// export sends a list with a column for each field of its items. It holds no transaction while it waits for its reader.
func export[Row any, Item proto.Message](ctx context.Context, db *store.DB, read func(*store.Tx, rpc.Page) ([]Row, error), key func(Row) string, show func(Row) Item, send func([]byte) error) error {
	var none Item
	fields := none.ProtoReflect().Descriptor().Fields()
	line := func(cell func(protoreflect.FieldDescriptor) string) []string {
		cells := make([]string, fields.Len())
		for i := range cells {
			cells[i] = cell(fields.Get(i))
		}
		return cells
	}
	lines := [][]string{line(protoreflect.FieldDescriptor.TextName)}
	for page := rpc.PageOfSize(exportPage); ; lines = nil {
		rows, err := store.Search(ctx, db, func(tx *store.Tx) ([]Row, error) { return read(tx, page) })
		if err != nil {
			return err
		}
		for _, row := range rows {
			item := show(row).ProtoReflect()
			lines, page.After = append(lines, line(func(f protoreflect.FieldDescriptor) string { return cellOf(item, f) })), key(row)
		}
		if err := sheet.Send(lines, send); err != nil || len(rows) < int(page.Limit()) {
			return err
		}
	}
}

func cellOf(item protoreflect.Message, f protoreflect.FieldDescriptor) string {
	switch value := item.Get(f); {
	case f.Enum() != nil:
		name := string(f.Enum().Values().ByNumber(value.Enum()).Name())
		return strings.ToLower(name[strings.LastIndexByte(name, '_')+1:])
	case f.Message() == nil:
		return sheet.Defuse(value.String())
	case item.Has(f):
		return value.Message().Interface().(*timestamppb.Timestamp).AsTime().Format(time.RFC3339Nano)
	}
	return ""
}
