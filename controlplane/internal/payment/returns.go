package payment

import (
	"context"
	"errors"
	"slices"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/ledger"
	"github.com/allot-cloud/allot/controlplane/internal/payment/paymentdb"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/stripe"
)

// The state machines of refunds and disputes. Each moves only to the right, and can skip.
var (
	refundStates  = []string{inFlight, succeeded, fellBack}
	disputeStates = []stripe.DisputeState{stripe.DisputeInquiry, stripe.DisputeOpen, stripe.DisputeLost, stripe.DisputeWon}
)

// syncReturns follows the money that goes back from a paid payment: its refunds and disputes.
func (s *Service) syncReturns(ctx context.Context, p paymentdb.Payment) error {
	ours, err := store.Read(ctx, s.Writer.DB, func(tx *store.Tx) ([]paymentdb.Refund, error) { return paymentdb.New(tx).RefundsOf(ctx, p.ID) })
	if err != nil {
		return err
	}
	refunds, err := s.Stripe.Refunds(ctx, p.IntentID)
	if err != nil {
		return err
	}
	// Stripe can repeat a refund's error for a day, and the payment's other news doesn't wait for that.
	refunds, sendErr := s.sendRefunds(ctx, p, ours, refunds)
	disputes, err := s.Stripe.Disputes(ctx, p.IntentID)
	if err != nil {
		return err
	}
	// Stripe refunds nothing while a bank has the money. So a refund counts after
	// the disputes that are over, and before the others, whenever Allot hears of it.
	var first, last []func(*edit) error
	for _, d := range disputes {
		follow := func(e *edit) error { return e.followDispute(ctx, d) }
		if withdrawn(d.State) {
			last = append(last, follow)
		} else {
			first = append(first, follow)
		}
	}
	for _, r := range refunds {
		first = append(first, func(e *edit) error { return e.followRefund(ctx, r) })
	}
	for _, follow := range slices.Concat(first, last) {
		if err := s.edit(ctx, p, follow); err != nil {
			return err
		}
	}
	return sendErr
}

// sendRefunds has Stripe make those of our refunds that are not among theirs, and adds
// them there. Only that list can tell, since Stripe forgets an idempotency key after a day.
func (s *Service) sendRefunds(ctx context.Context, p paymentdb.Payment, ours []paymentdb.Refund, theirs []stripe.Refund) ([]stripe.Refund, error) {
	for _, r := range ours {
		if !unsent(r) || slices.ContainsFunc(theirs, func(made stripe.Refund) bool { return made.RefundID == r.ID }) {
			continue
		}
		made, err := s.Stripe.CreateRefund(ctx, r.ID, p.IntentID, r.UnspentMinor+r.SpentMinor)
		if refusal, ok := errors.AsType[*stripe.Refusal](err); ok {
			made = stripe.Refund{RefundID: r.ID, State: stripe.RefundFailed, FailureReason: refusal.Message}
		} else if err != nil {
			return theirs, err
		}
		theirs = append(theirs, made)
	}
	return theirs, nil
}

func unsent(r paymentdb.Refund) bool { return r.State == inFlight && r.StripeID == "" }

func (e *edit) followRefund(ctx context.Context, theirs stripe.Refund) error {
	ours, err := paymentdb.New(e.tx).RefundsOf(ctx, e.ID)
	if err != nil {
		return err
	}
	r := paymentdb.Refund{
		ID: ids.Refund.New(), OrgID: e.OrgID, PaymentID: e.ID, Outcome: ToPayer, Reason: "Refunded in Stripe's dashboard", External: true, CreatedAt: e.tx.Now(),
	}
	if i := slices.IndexFunc(ours, func(r paymentdb.Refund) bool {
		return unsent(r) && r.ID == theirs.RefundID || r.StripeID != "" && r.StripeID == theirs.ID
	}); i >= 0 {
		r = ours[i]
	} else if theirs.ID == "" {
		return nil // Another job has heard the same refusal.
	}
	to := string(theirs.State)
	if r.StripeID = theirs.ID; slices.Index(refundStates, to) <= slices.Index(refundStates, r.State) {
		return paymentdb.New(e.tx).SaveRefund(ctx, paymentdb.SaveRefundParams(r))
	}
	r.FailureReason = theirs.FailureReason
	_, err = e.service.Billing.Move(ctx, e.tx, e.org, func(account *ledger.Account) error {
		if r.State == "" {
			r.UnspentMinor, r.SpentMinor = e.split(account, theirs.AmountMinor)
		}
		if to == inFlight {
			return e.hold(ctx, account, &r)
		}
		if err := e.settleRefund(ctx, account, r, to); err != nil {
			return err
		}
		return e.saveRefund(ctx, &r, to)
	})
	return err
}

// settleRefund books a refund's success, or its failure after all.
func (e *edit) settleRefund(ctx context.Context, account *ledger.Account, r paymentdb.Refund, to string) error {
	err := account.Release(ctx, r.ID)
	switch key := "refund/" + r.ID; {
	case err != nil:
	case to == succeeded:
		_, err = account.Post(ledger.Transfer{
			Kind: ledger.Refund, SourceKey: key, AmountMinor: r.UnspentMinor, DirectMinor: -r.SpentMinor, LotID: e.LotID, Reason: r.Reason,
		})
	case r.State == succeeded:
		_, err = account.Reverse(ctx, key, ledger.Transfer{
			Kind: ledger.RefundReversal, SourceKey: key + "/failed", AmountMinor: r.UnspentMinor, DirectMinor: r.SpentMinor, LotID: e.LotID, Reason: "Refund " + r.ID + " failed",
		})
	}
	return err
}

// followDispute takes a dispute's amount from the balance for as long as the bank has it.
func (e *edit) followDispute(ctx context.Context, theirs stripe.Dispute) error {
	q := paymentdb.New(e.tx)
	ours, err := q.DisputesOf(ctx, e.ID)
	if err != nil {
		return err
	}
	d := paymentdb.Dispute{StripeID: theirs.ID, OrgID: e.OrgID, PaymentID: e.ID, Reason: theirs.Reason, CreatedAt: e.tx.Now()}
	c := change.Change{Action: change.Action("dispute." + theirs.State), OrgID: e.OrgID, TargetID: e.ID}
	if i := slices.IndexFunc(ours, func(d paymentdb.Dispute) bool { return d.StripeID == theirs.ID }); i >= 0 {
		d, c.Before = ours[i], e.service.showDispute(ours[i])
	}
	from := stripe.DisputeState(d.State)
	if slices.Index(disputeStates, theirs.State) <= slices.Index(disputeStates, from) {
		return nil
	}
	if d.State = string(theirs.State); !withdrawn(from) {
		d.AmountMinor = theirs.AmountMinor
	}
	c.After = e.service.showDispute(d)
	e.tx.Record(c)
	if err := q.SaveDispute(ctx, paymentdb.SaveDisputeParams(d)); err != nil || withdrawn(from) == withdrawn(theirs.State) {
		return err
	}
	_, err = e.service.Billing.Move(ctx, e.tx, e.org, func(account *ledger.Account) (err error) {
		if key := "dispute/" + d.StripeID; withdrawn(from) {
			_, err = account.Reverse(ctx, key, ledger.Transfer{
				Kind: ledger.DisputeReversal, SourceKey: key + "/won", AmountMinor: d.AmountMinor, LotID: e.LotID, Reason: "The dispute of payment " + e.ID + " has ended",
			})
		} else {
			_, err = account.Post(ledger.Transfer{Kind: ledger.Dispute, SourceKey: key, AmountMinor: d.AmountMinor, LotID: e.LotID, Reason: "Payment " + e.ID + " is disputed"})
		}
		return err
	})
	return err
}

func withdrawn(state stripe.DisputeState) bool {
	return state == stripe.DisputeOpen || state == stripe.DisputeLost
}
