package billing

import (
	"context"
	"errors"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/ledger"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/internal/money"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// GetBalance reads an org's balance and runway.
func (s *Service) GetBalance(ctx context.Context, req *allotv1.GetBalanceRequest) (*allotv1.GetBalanceResponse, error) {
	return store.Read(ctx, s.DB, func(tx *store.Tx) (*allotv1.GetBalanceResponse, error) {
		o, err := org.Get(ctx, tx, req.OrgId)
		if err != nil {
			return nil, err
		}
		b, err := s.open(ctx, tx, o)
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
			entry, err = b.move(ctx, tx, adjusted, transfer, "amount_minor")
			return err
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
		return ledger.Refund
	}
	return ledger.Debit
}

// move posts and records a transfer whose amount came from a request's field.
// The rent so far goes first, as it was run up against the money there was.
func (b *book) move(ctx context.Context, tx *change.Tx, action change.Action, t ledger.Transfer, field string) (*allotv1.LedgerEntry, error) {
	if err := b.postAll(ctx); err != nil {
		return nil, err
	}
	before := b.show()
	entry, err := b.account.Post(ctx, t)
	switch {
	case errors.Is(err, ledger.ErrNotCovered):
		return nil, fault.OfField(fault.InsufficientFunds, field, "is more than the org's %s of paid funds. Pay back that much at most",
			money.Format(before.PaidMinor, b.currency)).With("paid_minor", before.PaidMinor)
	case errors.Is(err, ledger.ErrOutOfRange):
		return nil, fault.Invalid(field, "would take the balance beyond ±%s; give a smaller amount", money.Format(ledger.MaxMinor, b.currency))
	case err != nil:
		return nil, err
	}
	tx.Record(change.Change{Action: action, OrgID: b.orgID, TargetID: b.orgID, Before: before, After: b.show(), Reason: t.Reason})
	return entry, nil
}
