package ledger

import (
	"context"
	"strconv"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/ledger/ledgerdb"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// Reader is the part of the BillingService that needs the ledger alone.
type Reader struct {
	DB       *store.DB
	Currency string
}

// ListLedgerEntries lists transfers, newest first.
func (r Reader) ListLedgerEntries(ctx context.Context, req *allotv1.ListLedgerEntriesRequest) (*allotv1.ListLedgerEntriesResponse, error) {
	rows, page, err := rpc.List(ctx, r.DB, req, func(tx *store.Tx, page rpc.Page) ([]ledgerdb.LedgerTransfer, error) {
		return ledgerdb.New(tx).List(ctx, ledgerdb.ListParams{
			BeforeSeq: page.AfterNumber(), PageLimit: page.Limit(), OrgID: rpc.CallOf(ctx).Grant.OrgID,
			AllocationID: req.AllocationId, ProjectID: req.ProjectId, Kinds: req.Kinds,
		})
	})
	if err != nil {
		return nil, err
	}
	seq := func(row ledgerdb.LedgerTransfer) string { return strconv.FormatInt(row.Seq, 10) }
	entries, next := rpc.Cut(page, rows, seq, show)
	return &allotv1.ListLedgerEntriesResponse{Entries: entries, NextPageToken: next}, nil
}

// VerifyLedger recomputes every balance from the entries.
func (r Reader) VerifyLedger(ctx context.Context, _ *allotv1.VerifyLedgerRequest) (*allotv1.VerifyLedgerResponse, error) {
	return store.Search(ctx, r.DB, func(tx *store.Tx) (*allotv1.VerifyLedgerResponse, error) {
		q := ledgerdb.New(tx)
		problems, err := q.Problems(ctx, rpc.CallOf(ctx).Limits.MaxPageSize)
		if err != nil {
			return nil, err
		}
		counts, err := q.Counts(ctx)
		if err != nil {
			return nil, err
		}
		resp := &allotv1.VerifyLedgerResponse{
			Ok:          len(problems) == 0,
			Problems:    problems,
			Accounts:    counts.Accounts,
			Transfers:   counts.Transfers,
			TotalsMinor: map[string]int64{},
			Currency:    r.Currency,
		}
		totals, err := q.Totals(ctx)
		for _, total := range totals {
			resp.TotalsMinor[total.Account] = total.TotalMinor
		}
		return resp, err
	})
}

func show(row ledgerdb.LedgerTransfer) *allotv1.LedgerEntry {
	return &allotv1.LedgerEntry{
		Id:                row.ID,
		OrgId:             row.OrgID,
		Kind:              row.Kind,
		AmountMinor:       row.AmountMinor,
		BalanceAfterMinor: row.BalanceAfterMinor,
		WrittenOffMinor:   row.WrittenOffMinor,
		DirectMinor:       row.DirectMinor,
		PeriodStart:       timestamppb.New(row.PeriodStart),
		PeriodEnd:         timestamppb.New(row.PeriodEnd),
		Currency:          row.Currency,
		AllocationId:      store.Value(row.AllocationID),
		ProjectId:         store.Value(row.ProjectID),
		Meter:             row.Meter,
		Quantity:          row.Quantity,
		UserId:            row.UserID,
		Reason:            row.Reason,
		CorrelationId:     row.CorrelationID,
		CreatedAt:         timestamppb.New(row.CreatedAt),
	}
}
