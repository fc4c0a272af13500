package payment

import (
	"context"
	"errors"
	"fmt"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/payment/paymentdb"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/stripe"
	"github.com/allot-cloud/allot/internal/money"
)

// sync reads a payment back from Stripe, and brings the books up to date with it.
func (s *Service) sync(ctx context.Context, id string) error {
	p, err := s.read(ctx, id)
	if err == nil && p.Kind != invoice && canMove(p.State, paid) {
		p, err = s.syncSession(ctx, p)
	}
	switch {
	case err != nil:
		return err
	case p.Kind == subscription && p.State != open && p.State != expired, p.Kind == invoice && p.State != paid:
		return s.SyncSubscription(ctx, p.OrgID)
	case p.State == paid && p.IntentID != "":
		return s.syncReturns(ctx, p)
	}
	return nil
}

func (s *Service) syncSession(ctx context.Context, p paymentdb.Payment) (paymentdb.Payment, error) {
	session, err := s.Stripe.Session(ctx, p.StripeID)
	if err == nil && p.Unwanted && session.State == stripe.SessionOpen {
		// A refusal means that the payer was quicker, which the next reading shows.
		if err := s.Stripe.ExpireSession(ctx, p.StripeID); errors.Is(err, stripe.ErrUnavailable) {
			return p, err
		}
		session, err = s.Stripe.Session(ctx, p.StripeID)
	}
	if err != nil {
		return p, err
	}
	err = s.edit(ctx, p, func(e *edit) error {
		defer func() { p = e.Payment }()
		to, detail := string(session.State), ""
		if to == failed {
			detail = "The bank did not pay."
		} else if differs := s.difference(e.Payment, session); differs != "" && to == paid {
			to, detail = mismatch, differs
		}
		if !canMove(e.State, to) {
			return nil
		}
		e.IntentID = session.IntentID
		if to == paid && session.CustomerID != "" {
			if err := paymentdb.New(e.tx).AddCustomer(ctx, paymentdb.AddCustomerParams{OrgID: e.OrgID, StripeID: session.CustomerID}); err != nil {
				return err
			}
		}
		return e.enter(ctx, to, detail)
	})
	return p, err
}

// difference says how Stripe's session is not the one that Allot asked for, if it isn't.
func (s *Service) difference(p paymentdb.Payment, session stripe.Session) string {
	switch {
	case session.OrgID != p.OrgID:
		return "Stripe's session is for another org."
	// The money of a plan's session is counted by its invoice, with any tax or discount.
	case session.Currency != s.Currency, p.Kind == topUp && session.AmountMinor != p.AmountMinor:
		return fmt.Sprintf("Stripe's session is for %s, and Allot's for %s.", money.Format(session.AmountMinor, session.Currency), s.format(p.AmountMinor))
	}
	return ""
}

// RecordInvoice keeps the bill of a locked org's subscription, once it is paid or is overdue.
func (s *Service) RecordInvoice(ctx context.Context, tx *change.Tx, o org.Org, bill stripe.Invoice, overdue bool) error {
	e := &edit{service: s, tx: tx, org: o}
	id, known, err := store.Found(paymentdb.New(tx).Find(ctx, paymentdb.FindParams{StripeID: bill.ID}))
	if known {
		err = e.load(ctx, id)
	} else {
		e.Payment = paymentdb.Payment{ID: ids.Payment.New(), OrgID: o.ID, Kind: invoice, State: open, StripeID: bill.ID, CreatedAt: tx.Now()}
	}
	if err != nil || !canMove(e.State, paid) || bill.AmountMinor <= 0 && !known {
		return err
	}
	e.AmountMinor, e.IntentID = bill.AmountMinor, bill.IntentID
	switch {
	case bill.Status == "paid" && bill.Currency != s.Currency:
		return e.enter(ctx, mismatch, "Stripe's invoice is in "+bill.Currency+".")
	case bill.Status == "paid":
		return e.enter(ctx, paid, "")
	case bill.Status == "void" && known:
		return e.enter(ctx, expired, "The invoice was voided.")
	case overdue && bill.Attempts > e.Attempts:
		e.Attempts = bill.Attempts
		return e.enter(ctx, failed, fmt.Sprintf("Attempt %d to collect it failed.", bill.Attempts))
	}
	return nil
}
