package payment

import (
	"cmp"
	"context"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/ledger"
	"github.com/allot-cloud/allot/controlplane/internal/payment/paymentdb"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/stripe"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// A refund's outcomes.
const (
	ToPayer  = "provider_refund"
	AsCredit = "internal_credit"
)

// A refund's states.
const (
	inFlight  = string(stripe.RefundPending)
	succeeded = string(stripe.RefundSucceeded)
	fellBack  = string(stripe.RefundFailed)
)

// CreateRefund gives money back, as credit at once, or to the payer by a job.
func (s *Service) CreateRefund(ctx context.Context, req *allotv1.CreateRefundRequest) (*allotv1.CreateRefundResponse, error) {
	if err := cmp.Or(s.SetUp(), fault.CheckCurrency(req.Currency, s.Currency)); err != nil {
		return nil, err
	}
	var p paymentdb.Payment
	// Whatever has gone back by another way must be known first.
	return change.ReplyAfter(ctx, s.Writer, func() (err error) {
		if p, err = s.read(ctx, req.PaymentId); err != nil {
			return err
		}
		return s.Explain(ctx, s.sync(ctx, p.ID))
	}, func(tx *change.Tx) (*allotv1.CreateRefundResponse, error) {
		e, err := s.lock(ctx, tx, p)
		if err != nil {
			return nil, err
		}
		var r paymentdb.Refund
		balance, err := s.Billing.Move(ctx, tx, e.org, func(account *ledger.Account) error {
			if r, err = e.newRefund(ctx, account, req); err != nil {
				return err
			}
			if r.Outcome == AsCredit {
				return e.credit(ctx, account, &r)
			}
			return cmp.Or(e.hold(ctx, account, &r), tx.Enqueue(ctx, syncJob, e.ID))
		})
		return &allotv1.CreateRefundResponse{Refund: s.showRefund(r), Balance: balance}, err
	})
}

// newRefund decides a refund's outcome and amount.
func (e *edit) newRefund(ctx context.Context, account *ledger.Account, req *allotv1.CreateRefundRequest) (r paymentdb.Refund, _ error) {
	s := e.service
	if e.State != paid || e.Kind == subscription {
		return r, fault.New(fault.InvalidStateTransition, "Payment %s is a %s that is %s, and only a top-up or an invoice that is paid can be refunded. `allot payment list` shows them.", e.ID, e.Kind, e.State).
			With("from", e.State)
	}
	keys, err := e.org.Keys(ctx, e.tx.Tx, "")
	if err != nil {
		return r, err
	}
	r = paymentdb.Refund{ID: ids.Refund.New(), OrgID: e.OrgID, PaymentID: e.ID, Outcome: AsCredit, Reason: req.Reason, CreatedAt: e.tx.Now()}
	step := int64(1)
	if r.CreatedAt.Before(e.PaidAt.Add(keys.Duration(policy.RefundWindowDays, 24*time.Hour))) {
		r.Outcome, step = ToPayer, s.Stripe.StepMinor()
	}
	most, next := e.leftMinor(), "That is what is neither refunded nor disputed."
	if policy.RefundLimit.In(keys) == policy.RefundUnspent && e.unspentMinor(account) < most {
		most, next = e.unspentMinor(account), "That is what is unspent; to refund more, set "+policy.RefundLimit.Key+" to "+policy.RefundFull+"."
	}
	most -= most % step
	amountMinor := cmp.Or(req.GetAmountMinor(), most)
	if amountMinor == 0 || amountMinor > most {
		return r, fault.OfField(fault.AmountOutOfBounds, "amount_minor", "can be %s at most, of this payment's %s. %s", s.format(most), s.format(e.AmountMinor), next).
			With("maximum_minor", most).With("currency", s.Currency)
	}
	r.UnspentMinor, r.SpentMinor = e.split(account, amountMinor)
	if r.Outcome == ToPayer {
		return r, s.checkStep(amountMinor)
	}
	return r, nil
}

// leftMinor is the part of the payment that has not gone back in any way.
func (e *edit) leftMinor() int64 { return max(e.AmountMinor-e.RefundedMinor-e.DisputedMinor, 0) }

// unspentMinor is the part of the payment that is in the balance, and not held.
func (e *edit) unspentMinor(account *ledger.Account) int64 {
	return max(min(account.InLotMinor(e.LotID)-e.HeldMinor, account.CoveredMinor(ledger.Payback), e.leftMinor()), 0)
}

// split says how much of a refund comes from the balance, and how much from
// revenue. Stripe doesn't know of refunds as credit, so its dashboard can refund
// that money again; the balance then pays, so that none is counted twice.
func (e *edit) split(account *ledger.Account, amountMinor int64) (unspentMinor, spentMinor int64) {
	spentMinor = max(min(amountMinor, e.leftMinor())-e.unspentMinor(account), 0)
	return amountMinor - spentMinor, spentMinor
}

func (e *edit) credit(ctx context.Context, account *ledger.Account, r *paymentdb.Refund) error {
	_, err := account.Post(ledger.Transfer{
		Kind: ledger.RefundCredit, SourceKey: "refund/" + r.ID, AmountMinor: r.SpentMinor, LotID: e.LotID, ConvertedMinor: r.UnspentMinor, Reason: r.Reason,
	})
	if err != nil {
		return err
	}
	return e.saveRefund(ctx, r, succeeded)
}

func (e *edit) hold(ctx context.Context, account *ledger.Account, r *paymentdb.Refund) error {
	if err := account.Hold(ctx, r.ID, r.UnspentMinor); err != nil {
		return err
	}
	return e.saveRefund(ctx, r, inFlight)
}

// saveRefund stores and records a refund's new state, and reads the payment's totals again.
func (e *edit) saveRefund(ctx context.Context, r *paymentdb.Refund, to string) error {
	c := change.Change{Action: change.Action("refund." + to), OrgID: r.OrgID, TargetID: r.ID, Reason: cmp.Or(r.FailureReason, r.Reason)}
	if r.State != "" {
		c.Before = e.service.showRefund(*r)
	}
	r.State = to
	c.After = e.service.showRefund(*r)
	e.tx.Record(c)
	if err := paymentdb.New(e.tx).SaveRefund(ctx, paymentdb.SaveRefundParams(*r)); err != nil {
		return err
	}
	return e.load(ctx, e.ID)
}
