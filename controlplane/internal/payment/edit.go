package payment

import (
	"context"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/ledger"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/payment/paymentdb"
)

// An edit is a payment that is being changed, under its org's lock.
type edit struct {
	payment
	service *Service
	tx      *change.Tx
	org     org.Org
}

// edit runs fn on a payment as it stands once its org is locked, in a transaction of its own.
func (s *Service) edit(ctx context.Context, p paymentdb.Payment, fn func(*edit) error) error {
	return s.Writer.Do(ctx, func(tx *change.Tx) error {
		e, err := s.lock(ctx, tx, p)
		if err != nil {
			return err
		}
		return fn(e)
	})
}

func (s *Service) lock(ctx context.Context, tx *change.Tx, p paymentdb.Payment) (e *edit, err error) {
	e = &edit{service: s, tx: tx}
	if e.org, err = org.Lock(ctx, tx, p.OrgID); err != nil {
		return nil, err
	}
	return e, e.load(ctx, p.ID)
}

func (e *edit) load(ctx context.Context, id string) error {
	row, err := paymentdb.New(e.tx).Get(ctx, id)
	e.payment = withTotals(row)
	return err
}

// enter moves the payment to a state, and books its money if that is paid.
func (e *edit) enter(ctx context.Context, to, detail string) error {
	before, action := e.service.show(e.payment), entering[to]
	e.State, e.StateDetail = to, detail
	if to == paid {
		e.PaidAt = new(e.tx.Now())
	}
	if to == paid && e.Kind == subscription {
		// Its invoice is what was received.
		action = "payment.completed"
	}
	e.tx.Record(change.Change{Action: action, OrgID: e.OrgID, TargetID: e.ID, Before: before, After: e.service.show(e.payment), Reason: detail})
	if action == Received && e.AmountMinor > 0 {
		if _, err := e.service.Billing.Move(ctx, e.tx, e.org, e.book); err != nil {
			return err
		}
	}
	return paymentdb.New(e.tx).Save(ctx, paymentdb.SaveParams(e.Payment))
}

func (e *edit) book(account *ledger.Account) error {
	if e.Kind == invoice {
		_, err := account.Post(ledger.Transfer{Kind: ledger.Subscription, SourceKey: "payment/" + e.ID, DirectMinor: e.AmountMinor, Reason: "Subscription, payment " + e.ID})
		return err
	}
	entry, err := account.Post(ledger.Transfer{Kind: ledger.TopUp, SourceKey: "payment/" + e.ID, AmountMinor: e.AmountMinor, Reason: "Top-up, payment " + e.ID})
	e.LotID = entry.GetId()
	return err
}
