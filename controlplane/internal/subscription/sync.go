package subscription

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/job"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/stripe"
	"github.com/allot-cloud/allot/controlplane/internal/subscription/subscriptiondb"
)

// A reading is what Stripe said of an org's customer. It leaves out what sells no plan.
type reading struct {
	// number is drawn before Stripe is asked. A subscription can go back to an
	// earlier status, so only this tells a stale reading from a fresh one.
	number int64
	// subscriptions and invoices are oldest first.
	subscriptions []stripe.Subscription
	invoices      []stripe.Invoice
	// plans are the IDs of plans, by their prices'.
	plans map[string]string
}

// live returns the subscriptions that give a plan. The first is the one that counts.
func (r reading) live() []stripe.Subscription {
	return slices.DeleteFunc(slices.Clone(r.subscriptions), func(sub stripe.Subscription) bool { return !isLive(sub.Status) })
}

// current is the subscription that counts, or else the latest, or else the zero one.
func (r reading) current() stripe.Subscription {
	if live := r.live(); len(live) > 0 {
		return live[0]
	}
	if n := len(r.subscriptions); n > 0 {
		return r.subscriptions[n-1]
	}
	return stripe.Subscription{}
}

// overdue reports whether collecting an invoice has failed. One whose
// subscription is in good standing is only on its way from the bank.
func (r reading) overdue(bill stripe.Invoice) bool {
	return bill.Status == "open" && bill.Attempts > 0 && slices.ContainsFunc(r.subscriptions, func(sub stripe.Subscription) bool {
		return sub.ID == bill.SubscriptionID && (isOverdue(sub.Status) || sub.Status == "canceled")
	})
}

// copyTo fills in the part of an org's row that comes from Stripe.
func (r reading) copyTo(row *subscriptiondb.Subscription, now time.Time) {
	sub := r.current()
	row.Reading, row.StripeID, row.Status = r.number, sub.ID, sub.Status
	row.PeriodStart, row.PeriodEnd, row.CancelAtPeriodEnd, row.NextPlanID = nil, nil, false, nil
	if isLive(sub.Status) {
		row.PeriodStart, row.PeriodEnd = &sub.PeriodStart, &sub.PeriodEnd
		row.CancelAtPeriodEnd, row.NextPlanID = sub.CancelAtPeriodEnd, store.Nullable(r.plans[sub.NextPriceID])
	}

	unpaid := slices.IndexFunc(r.invoices, r.overdue)
	if row.InvoiceURL = ""; unpaid >= 0 {
		row.InvoiceURL = r.invoices[unpaid].URL
	}
	if unpaid < 0 && !isOverdue(sub.Status) {
		row.OverdueSince = nil
	} else if row.OverdueSince == nil {
		row.OverdueSince = new(now)
	}
}

// sync reads an org's subscription back from Stripe, and puts it in force.
func (s *Service) sync(ctx context.Context, orgID string) (reading, error) {
	payer, err := s.payments.Payer(ctx, orgID)
	if err != nil || payer.CustomerID == "" {
		return reading{}, err
	}
	r, err := s.read(ctx, payer.CustomerID)
	if err != nil {
		return r, err
	}
	var unwanted []stripe.Subscription
	err = s.writer.Do(ctx, func(tx *change.Tx) (err error) {
		unwanted, err = s.apply(ctx, tx, orgID, r)
		return err
	})
	for i := 0; err == nil && i < len(unwanted); i++ {
		// One that is not found was cancelled by another reading.
		if err = s.payments.Stripe.CancelNow(ctx, unwanted[i].ID); errors.Is(err, stripe.ErrNotFound) {
			err = nil
		}
	}
	return r, err
}

func (s *Service) read(ctx context.Context, customerID string) (r reading, err error) {
	q := subscriptiondb.New(s.writer.DB.Pool())
	if r.number, err = q.BeginReading(ctx); err != nil {
		return r, err
	}
	if r.subscriptions, err = s.payments.Stripe.Subscriptions(ctx, customerID); err != nil {
		return r, err
	}
	r.plans = map[string]string{}
	for _, sub := range r.subscriptions {
		for _, priceID := range []string{sub.Price.ID, sub.NextPriceID} {
			if r.plans[priceID], _, err = store.Found(q.PlanOfPrice(ctx, priceID)); err != nil {
				return r, err
			}
		}
	}
	r.subscriptions = slices.DeleteFunc(r.subscriptions, func(sub stripe.Subscription) bool { return r.plans[sub.Price.ID] == "" })
	r.invoices, err = s.payments.Stripe.Invoices(ctx, customerID)
	r.invoices = slices.DeleteFunc(r.invoices, func(bill stripe.Invoice) bool {
		return !slices.ContainsFunc(r.subscriptions, func(sub stripe.Subscription) bool { return sub.ID == bill.SubscriptionID })
	})
	return r, err
}

// apply books a reading's invoices and follows its subscription. It returns those that must be cancelled.
func (s *Service) apply(ctx context.Context, tx *change.Tx, orgID string, r reading) (unwanted []stripe.Subscription, _ error) {
	o, err := org.Lock(ctx, tx, orgID)
	if err != nil {
		return nil, err
	}
	for _, bill := range r.invoices {
		if err := s.payments.RecordInvoice(ctx, tx, o, bill, r.overdue(bill)); err != nil {
			return nil, err
		}
	}
	if o.Status == org.StatusArchived {
		return r.live(), followArchived(ctx, tx, orgID, r)
	}
	var untold []string
	status, err := s.edit(ctx, tx, orgID, "", func(row *subscriptiondb.Subscription) (change.Action, error) {
		if row.Reading > r.number {
			return updated, nil
		}
		if live := r.live(); len(live) > 1 {
			unwanted = live[1:]
		}
		for _, sub := range unwanted {
			if !slices.Contains(row.DoubledIds, sub.ID) {
				row.DoubledIds, untold = append(row.DoubledIds, sub.ID), append(untold, sub.ID)
			}
		}
		return s.follow(ctx, tx, row, r)
	})
	for _, id := range untold {
		tx.Record(change.Change{Action: Doubled, OrgID: orgID, TargetID: orgID, After: status, Reason: id})
	}
	return unwanted, err
}

// followArchived keeps the row of an archived org true. The org itself no longer changes.
func followArchived(ctx context.Context, tx *change.Tx, orgID string, r reading) error {
	row, err := load(ctx, tx.Tx, orgID)
	if err != nil || row.Subscription.Reading > r.number {
		return err
	}
	r.copyTo(&row.Subscription, tx.Now())
	return subscriptiondb.New(tx).Save(ctx, subscriptiondb.SaveParams(row.Subscription))
}

// follow copies a reading into an org's row, and has the org's plan follow.
func (s *Service) follow(ctx context.Context, tx *change.Tx, row *subscriptiondb.Subscription, r reading) (change.Action, error) {
	sub, action := r.current(), updated
	switch {
	case isLive(sub.Status) && (!isLive(row.Status) || row.StripeID != sub.ID):
		action = Started
	case !isLive(sub.Status) && isLive(row.Status):
		action = Ended
	}
	r.copyTo(row, tx.Now())
	if !isLive(sub.Status) {
		return action, s.orgs.Subscribe(ctx, tx, row.OrgID, "", "The subscription has ended.")
	}
	if err := s.orgs.Subscribe(ctx, tx, row.OrgID, r.plans[sub.Price.ID], "By its subscription."); err != nil {
		return action, err
	}
	next := sub.PeriodEnd
	if !next.After(tx.Now()) {
		// Stripe has yet to renew it.
		interval, err := s.payments.Interval(ctx, tx.Tx)
		if err != nil {
			return action, err
		}
		next = tx.Now().Add(interval)
	}
	return action, job.Schedule(ctx, tx.Tx, syncJob, row.OrgID, next)
}
