package billing

import (
	"context"
	"fmt"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/access"
	"github.com/allot-cloud/allot/controlplane/internal/billing/billingdb"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/ledger"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/internal/money"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// What happens to requests to borrow.
const (
	BorrowRequested change.Action = "borrowing.requested"
	BorrowApproved  change.Action = "borrowing.approved"
	BorrowRejected  change.Action = "borrowing.rejected"
	borrowWithdrawn change.Action = "borrowing.withdrawn"
)

const undecided = "pending"

// decisions is the state machine: a pending request moves once, to one of these.
var decisions = map[change.Action]string{BorrowApproved: "approved", BorrowRejected: "rejected", borrowWithdrawn: "withdrawn"}

// BorrowLocator finds requests to borrow for the authorizer.
var BorrowLocator = access.OrgLocator(ids.BorrowRequest, "borrow request", func(ctx context.Context, tx *store.Tx, id string) (string, error) {
	row, err := billingdb.New(tx).GetBorrowRequest(ctx, id)
	return row.OrgID, err
})

// CreateBorrowRequest asks for some months' allowance ahead.
func (s *Service) CreateBorrowRequest(ctx context.Context, req *allotv1.CreateBorrowRequestRequest) (*allotv1.CreateBorrowRequestResponse, error) {
	return change.Reply(ctx, s.writer, func(tx *change.Tx) (*allotv1.CreateBorrowRequestResponse, error) {
		o, err := org.LockLive(ctx, tx, req.OrgId)
		if err != nil {
			return nil, err
		}
		b, err := s.read(ctx, tx.Tx, o)
		if err != nil {
			return nil, err
		}
		others, err := billingdb.New(tx).PendingBorrowRequests(ctx, o.ID)
		if err != nil {
			return nil, err
		}
		var askedMinor int64
		for _, other := range others {
			askedMinor += other.AmountMinor
		}
		row := billingdb.BorrowRequest{
			ID: ids.BorrowRequest.New(), OrgID: o.ID, Months: req.Months, AmountMinor: int64(req.Months) * b.allowance.monthlyMinor,
			Reason: req.Reason, State: undecided, RequestedBy: rpc.CallOf(ctx).Caller.ID, CreatedAt: tx.Now(),
		}
		if err := b.checkBorrowing(askedMinor, row.AmountMinor); err != nil {
			return nil, err
		}
		tx.Record(change.Change{Action: BorrowRequested, OrgID: o.ID, TargetID: row.ID, After: s.showRequest(row), Reason: req.Reason})
		return &allotv1.CreateBorrowRequestResponse{BorrowRequest: s.showRequest(row)}, billingdb.New(tx).SaveBorrowRequest(ctx, billingdb.SaveBorrowRequestParams(row))
	})
}

// checkBorrowing refuses an amount that later allowances would take too long to repay.
func (b *book) checkBorrowing(askedMinor, amountMinor int64) error {
	if b.allowance.monthlyMinor == 0 {
		return fault.New(fault.InvalidStateTransition, "The org has no allowance to borrow from. Ask an operator for one, or for a credit.")
	}
	months := policy.MaxBorrowMonths.In(b.keys)
	limit, used := months*b.allowance.monthlyMinor, b.OwedMinor+askedMinor
	if used+amountMinor <= limit {
		return nil
	}
	return fault.New(fault.QuotaExceeded, "The org owes or has asked for %s, this request adds %s, and %s allows %d months of its allowance, %s. Ask for fewer months, or wait for the next allowance.",
		money.Format(used, b.currency), money.Format(amountMinor, b.currency), policy.MaxBorrowMonths.Key, months, money.Format(limit, b.currency)).
		With("key", policy.MaxBorrowMonths.Key).With("limit_minor", limit).With("used_minor", used).With("requested_minor", amountMinor)
}

// ListBorrowRequests lists requests, newest first.
func (s *Service) ListBorrowRequests(ctx context.Context, req *allotv1.ListBorrowRequestsRequest) (*allotv1.ListBorrowRequestsResponse, error) {
	rows, page, err := rpc.List(ctx, s.DB, req, func(tx *store.Tx, page rpc.Page) ([]billingdb.BorrowRequest, error) {
		return billingdb.New(tx).ListBorrowRequests(ctx, billingdb.ListBorrowRequestsParams{
			AfterID: page.After, PageLimit: page.Limit(), OrgID: rpc.CallOf(ctx).Grant.OrgID, State: rpc.Word(req.State),
		})
	})
	if err != nil {
		return nil, err
	}
	requests, next := rpc.Cut(page, rows, func(row billingdb.BorrowRequest) string { return row.ID }, s.showRequest)
	return &allotv1.ListBorrowRequestsResponse{BorrowRequests: requests, NextPageToken: next}, nil
}

// ApproveBorrowRequest lends the amount, if the org's allowance still covers it.
func (s *Service) ApproveBorrowRequest(ctx context.Context, req *allotv1.ApproveBorrowRequestRequest) (*allotv1.ApproveBorrowRequestResponse, error) {
	return change.Reply(ctx, s.writer, func(tx *change.Tx) (*allotv1.ApproveBorrowRequestResponse, error) {
		o, shown, err := s.decide(ctx, tx, req.Id, BorrowApproved, req.Reason)
		if err != nil {
			return nil, err
		}
		b, err := s.edit(ctx, tx, o, func(b *book) error {
			if err := b.checkBorrowing(0, shown.AmountMinor); err != nil {
				return err
			}
			_, err := b.move(borrowed, ledger.Transfer{
				Kind: ledger.Borrowing, SourceKey: "borrowing/" + req.Id, AmountMinor: shown.AmountMinor,
				Reason: fmt.Sprintf("Borrowed from later allowances: %d × a month's", shown.Months),
			})
			b.OwedMinor += shown.AmountMinor
			return b.blame("id", err)
		})
		if err != nil {
			return nil, err
		}
		return &allotv1.ApproveBorrowRequestResponse{BorrowRequest: shown, Balance: b.show()}, nil
	})
}

// RejectBorrowRequest turns a request down.
func (s *Service) RejectBorrowRequest(ctx context.Context, req *allotv1.RejectBorrowRequestRequest) (*allotv1.RejectBorrowRequestResponse, error) {
	return change.Reply(ctx, s.writer, func(tx *change.Tx) (*allotv1.RejectBorrowRequestResponse, error) {
		_, shown, err := s.decide(ctx, tx, req.Id, BorrowRejected, req.Reason)
		return &allotv1.RejectBorrowRequestResponse{BorrowRequest: shown}, err
	})
}

// WithdrawBorrowRequest takes a request back.
func (s *Service) WithdrawBorrowRequest(ctx context.Context, req *allotv1.WithdrawBorrowRequestRequest) (*allotv1.WithdrawBorrowRequestResponse, error) {
	return change.Reply(ctx, s.writer, func(tx *change.Tx) (*allotv1.WithdrawBorrowRequestResponse, error) {
		_, shown, err := s.decide(ctx, tx, req.Id, borrowWithdrawn, "")
		return &allotv1.WithdrawBorrowRequestResponse{BorrowRequest: shown}, err
	})
}

// withdrawRequests clears an archived org's requests from the operators' list.
func (s *Service) withdrawRequests(ctx context.Context, tx *change.Tx, c change.Change) error {
	rows, err := billingdb.New(tx).PendingBorrowRequests(ctx, c.OrgID)
	for i := 0; err == nil && i < len(rows); i++ {
		_, _, err = s.decide(ctx, tx, rows[i].ID, borrowWithdrawn, "The org was deleted.")
	}
	return err
}

// decide locks the org of a pending request, and moves the request on.
func (s *Service) decide(ctx context.Context, tx *change.Tx, id string, decision change.Action, reason string) (o org.Org, _ *allotv1.BorrowRequest, _ error) {
	q := billingdb.New(tx)
	row, err := q.GetBorrowRequest(ctx, id)
	if err != nil {
		return o, nil, err
	}
	if o, err = org.Lock(ctx, tx, row.OrgID); err != nil {
		return o, nil, err
	}
	if row, err = q.GetBorrowRequest(ctx, id); err != nil {
		return o, nil, err
	}
	if row.State != undecided {
		return o, nil, fault.New(fault.InvalidStateTransition, "Borrow request %s is %s already, which is final. A new request can be made.", id, row.State).
			With("from", row.State).With("to", decisions[decision])
	}
	before := s.showRequest(row)
	row.State, row.DecidedBy, row.DecisionReason, row.DecidedAt = decisions[decision], rpc.CallOf(ctx).Caller.ID, reason, new(tx.Now())
	tx.Record(change.Change{Action: decision, OrgID: o.ID, TargetID: id, Before: before, After: s.showRequest(row), Reason: reason})
	return o, s.showRequest(row), q.SaveBorrowRequest(ctx, billingdb.SaveBorrowRequestParams(row))
}

func (s *Service) showRequest(row billingdb.BorrowRequest) *allotv1.BorrowRequest {
	return &allotv1.BorrowRequest{
		Id:             row.ID,
		OrgId:          row.OrgID,
		Months:         row.Months,
		AmountMinor:    row.AmountMinor,
		Currency:       s.Currency,
		Reason:         row.Reason,
		State:          rpc.Enum[allotv1.BorrowState](row.State),
		RequestedBy:    row.RequestedBy,
		DecidedBy:      row.DecidedBy,
		DecisionReason: row.DecisionReason,
		CreatedAt:      timestamppb.New(row.CreatedAt),
		DecidedAt:      rpc.Timestamp(row.DecidedAt),
	}
}
