package stripe

import (
	"context"

	sdk "github.com/stripe/stripe-go/v76"
)

// CreateRefund gives back a part of a payment. A repeat within a day returns the
// first reply; after that it would refund again, so a caller that may be so late
// looks for refundID among [Client.Refunds] first.
func (c *Client) CreateRefund(ctx context.Context, refundID, intentID string, amountMinor int64) (Refund, error) {
	amount, err := c.amount(amountMinor)
	if err != nil {
		return Refund{}, err
	}
	created, err := c.api.Refunds.New(&sdk.RefundParams{
		Params:        once(ctx, "refund", refundID),
		PaymentIntent: &intentID,
		Amount:        &amount,
		Metadata:      map[string]string{refundKey: refundID},
	})
	if err != nil {
		return Refund{}, failure("refund "+intentID, err)
	}
	return refundOf(created), nil
}

// Refunds returns every refund of a payment, whoever made it, oldest first.
func (c *Client) Refunds(ctx context.Context, intentID string) ([]Refund, error) {
	list := c.api.Refunds.List(&sdk.RefundListParams{ListParams: paged(ctx), PaymentIntent: &intentID})
	return oldestFirst(list.Iter, "list the refunds of "+intentID, refundOf)
}

// Disputes returns every dispute of a payment, oldest first.
func (c *Client) Disputes(ctx context.Context, intentID string) ([]Dispute, error) {
	list := c.api.Disputes.List(&sdk.DisputeListParams{ListParams: paged(ctx), PaymentIntent: &intentID})
	return oldestFirst(list.Iter, "list the disputes of "+intentID, disputeOf)
}

func refundOf(r *sdk.Refund) Refund {
	state := RefundPending
	switch r.Status {
	case sdk.RefundStatusSucceeded:
		state = RefundSucceeded
	case sdk.RefundStatusFailed, sdk.RefundStatusCanceled:
		state = RefundFailed
	}
	return Refund{
		Money:         money(r.Amount, r.Currency),
		ID:            r.ID,
		RefundID:      r.Metadata[refundKey],
		State:         state,
		FailureReason: string(r.FailureReason),
	}
}

// disputePrevented is a status that is newer than stripe-go v76. The claim never
// became a chargeback: it was blocked, or settled by a refund.
const disputePrevented sdk.DisputeStatus = "prevented"

func disputeOf(d *sdk.Dispute) Dispute {
	state := DisputeOpen
	switch d.Status {
	case sdk.DisputeStatusWarningNeedsResponse, sdk.DisputeStatusWarningUnderReview, sdk.DisputeStatusWarningClosed, disputePrevented:
		state = DisputeInquiry
	case sdk.DisputeStatusWon:
		state = DisputeWon
	case sdk.DisputeStatusLost:
		state = DisputeLost
	}
	return Dispute{Money: money(d.Amount, d.Currency), ID: d.ID, State: state, Reason: string(d.Reason)}
}
