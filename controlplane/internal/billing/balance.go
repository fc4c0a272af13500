package billing

import (
	"context"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/ledger"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// GetBalance reads an org's balance and runway.
func (s *Service) GetBalance(ctx context.Context, req *allotv1.GetBalanceRequest) (*allotv1.GetBalanceResponse, error) {
	return store.Read(ctx, s.DB, func(tx *store.Tx) (*allotv1.GetBalanceResponse, error) {
		o, err := org.Get(ctx, tx, req.OrgId)
		if err != nil {
			return nil, err
		}
		b, err := s.read(ctx, tx, o)
		if err != nil {
			return nil, err
		}
		return &allotv1.GetBalanceResponse{Balance: b.show()}, nil
	})
}

// AdjustBalance credits or debits an org.
func (s *Service) AdjustBalance(ctx context.Context, req *allotv1.AdjustBalanceRequest) (*allotv1.AdjustBalanceResponse, error) {
	if err := fault.CheckCurrency(req.Currency, s.Currency); err != nil {
		return nil, err
	}
	transfer := ledger.Transfer{Kind: kindOf(req), SourceKey: "adjustment/" + rpc.CallOf(ctx).ID, AmountMinor: req.AmountMinor, Reason: req.Reason}
	return change.Reply(ctx, s.writer, func(tx *change.Tx) (*allotv1.AdjustBalanceResponse, error) {
		o, err := org.LockLive(ctx, tx, req.OrgId)
		if err != nil {
			return nil, err
		}
		var entry *allotv1.LedgerEntry
		b, err := s.edit(ctx, tx, o, func(b *book) (err error) {
			entry, err = b.move(adjusted, transfer)
			return b.blame("amount_minor", err)
		})
		if err != nil {
			return nil, err
		}
		return &allotv1.AdjustBalanceResponse{Balance: b.show(), Entry: entry}, nil
	})
}

func kindOf(req *allotv1.AdjustBalanceRequest) ledger.Kind {
	credit := req.Direction == allotv1.AdjustmentDirection_ADJUSTMENT_DIRECTION_CREDIT
	switch {
	case credit && req.Paid:
		return ledger.TopUp
	case credit:
		return ledger.Credit
	case req.Paid:
		return ledger.Payback
	}
	return ledger.Debit
}
