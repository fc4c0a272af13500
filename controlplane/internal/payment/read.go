package payment

import (
	"context"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/payment/paymentdb"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// A payment is a row, with the totals of its refunds and disputes.
type payment struct {
	paymentdb.Payment
	// HeldMinor is the part of RefundedMinor that is in flight, and still in the balance.
	RefundedMinor, HeldMinor, DisputedMinor int64
}

func withTotals(row paymentdb.GetRow) payment {
	return payment{row.Payment, row.RefundedMinor, row.HeldMinor, row.DisputedMinor}
}

func (s *Service) read(ctx context.Context, id string) (paymentdb.Payment, error) {
	return store.Read(ctx, s.Writer.DB, func(tx *store.Tx) (paymentdb.Payment, error) {
		row, err := paymentdb.New(tx).Get(ctx, id)
		return row.Payment, err
	})
}

// LastPaid returns when an org last paid a top-up or an invoice, if it has, and how much.
func LastPaid(ctx context.Context, tx *store.Tx, orgID string) (at *time.Time, amountMinor int64, _ error) {
	row, _, err := store.Found(paymentdb.New(tx).LastPaid(ctx, orgID))
	return row.PaidAt, row.AmountMinor, err
}

// GetPayment reads a payment, with its refunds and disputes.
func (s *Service) GetPayment(ctx context.Context, req *allotv1.GetPaymentRequest) (*allotv1.GetPaymentResponse, error) {
	if err := s.SetUp(); err != nil {
		return nil, err
	}
	return store.Read(ctx, s.Writer.DB, func(tx *store.Tx) (*allotv1.GetPaymentResponse, error) {
		q := paymentdb.New(tx)
		row, err := q.Get(ctx, req.Id)
		if err != nil {
			return nil, err
		}
		resp := &allotv1.GetPaymentResponse{Payment: s.show(withTotals(row))}
		refunds, err := q.RefundsOf(ctx, req.Id)
		if err != nil {
			return nil, err
		}
		for _, r := range refunds {
			resp.Refunds = append(resp.Refunds, s.showRefund(r))
		}
		disputes, err := q.DisputesOf(ctx, req.Id)
		for _, d := range disputes {
			resp.Disputes = append(resp.Disputes, s.showDispute(d))
		}
		return resp, err
	})
}

// ListPayments lists payments, newest first.
func (s *Service) ListPayments(ctx context.Context, req *allotv1.ListPaymentsRequest) (*allotv1.ListPaymentsResponse, error) {
	if err := s.SetUp(); err != nil {
		return nil, err
	}
	rows, page, err := rpc.List(ctx, s.Writer.DB, req, func(tx *store.Tx, page rpc.Page) ([]paymentdb.ListRow, error) {
		return paymentdb.New(tx).List(ctx, paymentdb.ListParams{
			AfterID: page.After, PageLimit: page.Limit(), OrgID: rpc.CallOf(ctx).Grant.OrgID, State: rpc.Word(req.State), Kind: rpc.Word(req.Kind),
		})
	})
	if err != nil {
		return nil, err
	}
	payments, next := rpc.Cut(page, rows,
		func(row paymentdb.ListRow) string { return row.Payment.ID },
		func(row paymentdb.ListRow) *allotv1.Payment { return s.show(withTotals(paymentdb.GetRow(row))) })
	return &allotv1.ListPaymentsResponse{Payments: payments, NextPageToken: next}, nil
}

// ListRefunds lists refunds, newest first.
func (s *Service) ListRefunds(ctx context.Context, req *allotv1.ListRefundsRequest) (*allotv1.ListRefundsResponse, error) {
	if err := s.SetUp(); err != nil {
		return nil, err
	}
	rows, page, err := rpc.List(ctx, s.Writer.DB, req, func(tx *store.Tx, page rpc.Page) ([]paymentdb.Refund, error) {
		return paymentdb.New(tx).ListRefunds(ctx, paymentdb.ListRefundsParams{
			AfterID: page.After, PageLimit: page.Limit(), OrgID: rpc.CallOf(ctx).Grant.OrgID, State: rpc.Word(req.State),
		})
	})
	if err != nil {
		return nil, err
	}
	refunds, next := rpc.Cut(page, rows, func(row paymentdb.Refund) string { return row.ID }, s.showRefund)
	return &allotv1.ListRefundsResponse{Refunds: refunds, NextPageToken: next}, nil
}

func (s *Service) show(p payment) *allotv1.Payment {
	return &allotv1.Payment{
		Id:                    p.ID,
		OrgId:                 p.OrgID,
		Kind:                  rpc.Enum[allotv1.PaymentKind](p.Kind),
		State:                 rpc.Enum[allotv1.PaymentState](p.State),
		StateDetail:           p.StateDetail,
		AmountMinor:           p.AmountMinor,
		Currency:              s.Currency,
		RefundedMinor:         p.RefundedMinor,
		DisputedMinor:         p.DisputedMinor,
		StripeId:              p.StripeID,
		StripePaymentIntentId: p.IntentID,
		CreatedAt:             timestamppb.New(p.CreatedAt),
		PaidAt:                rpc.Timestamp(p.PaidAt),
	}
}

func (s *Service) showRefund(r paymentdb.Refund) *allotv1.Refund {
	return &allotv1.Refund{
		Id:             r.ID,
		OrgId:          r.OrgID,
		PaymentId:      r.PaymentID,
		Outcome:        r.Outcome,
		State:          rpc.Enum[allotv1.RefundState](r.State),
		FailureReason:  r.FailureReason,
		AmountMinor:    r.UnspentMinor + r.SpentMinor,
		UnspentMinor:   r.UnspentMinor,
		SpentMinor:     r.SpentMinor,
		Currency:       s.Currency,
		Reason:         r.Reason,
		External:       r.External,
		StripeRefundId: r.StripeID,
		CreatedAt:      timestamppb.New(r.CreatedAt),
	}
}

func (s *Service) showDispute(d paymentdb.Dispute) *allotv1.Dispute {
	return &allotv1.Dispute{
		Id:          d.StripeID,
		OrgId:       d.OrgID,
		PaymentId:   d.PaymentID,
		State:       rpc.Enum[allotv1.DisputeState](d.State),
		AmountMinor: d.AmountMinor,
		Currency:    s.Currency,
		Reason:      d.Reason,
		CreatedAt:   timestamppb.New(d.CreatedAt),
	}
}
