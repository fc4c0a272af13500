package fakestripe

import (
	"net/http"
	"slices"
)

// A Subscription bills its items every month.
type Subscription struct {
	header
	Customer string `json:"customer"`
	Currency string `json:"currency"`
	// Status is incomplete, incomplete_expired, active, past_due, unpaid or canceled.
	Status            string            `json:"status"`
	Items             list[item]        `json:"items"`
	Anchor            int64             `json:"billing_cycle_anchor"`
	PeriodStart       int64             `json:"current_period_start"`
	PeriodEnd         int64             `json:"current_period_end"`
	CancelAtPeriodEnd bool              `json:"cancel_at_period_end"`
	EndedAt           int64             `json:"ended_at,omitempty"`
	Schedule          string            `json:"schedule,omitempty"`
	LatestInvoice     string            `json:"latest_invoice,omitempty"`
	Metadata          map[string]string `json:"metadata"`

	// Prorations wait for the next invoice.
	Prorations []line `json:"fake_prorations"`
}

type item struct {
	header
	Price    Price `json:"price"`
	Quantity int64 `json:"quantity"`
}

// PriceIDs returns the price of each item.
func (s Subscription) PriceIDs() []string {
	ids := make([]string, len(s.Items.Data))
	for i, item := range s.Items.Data {
		ids[i] = item.Price.ID
	}
	return ids
}

// Subscriptions returns every subscription, oldest first.
func (s *Server) Subscriptions() []Subscription {
	return copies(s, func(a *account) []*Subscription { return a.Subscriptions })
}

// CancelInPortal has the customer cancel at the period's end. The portal does not
// allow that while a schedule governs the subscription.
func (s *Server) CancelInPortal(subscriptionID string) error {
	return with(s, (*account).running, subscriptionID, (*account).cancelInPortal)
}

// ResumeInPortal has the customer take a cancellation back.
func (s *Server) ResumeInPortal(subscriptionID string) error {
	return with(s, (*account).running, subscriptionID, (*account).resumeInPortal)
}

// CancelNow ends a subscription at once, as the dashboard does, or Stripe when it gives up on an invoice.
func (s *Server) CancelNow(subscriptionID string) error {
	return with(s, (*account).running, subscriptionID, func(a *account, sub *Subscription) error {
		a.end(sub, "canceled", a.now.Unix())
		return nil
	})
}

// MarkUnpaid is the other way for Stripe to give up: a past_due subscription becomes unpaid.
func (s *Server) MarkUnpaid(subscriptionID string) error {
	return with(s, (*account).running, subscriptionID, func(a *account, sub *Subscription) error {
		if sub.Status != "past_due" {
			return refuse("", "subscription %s is %s, not past_due", sub.ID, sub.Status)
		}
		a.setStatus(sub, "unpaid")
		return nil
	})
}

// ChangePriceInDashboard moves a subscription to a price at once. The next invoice has the prorations.
func (s *Server) ChangePriceInDashboard(subscriptionID, priceID string) error {
	return with(s, (*account).running, subscriptionID, func(a *account, sub *Subscription) error {
		_, err := a.updateSubscription(form{id: sub.ID, Values: map[string][]string{
			"items[0][id]": {sub.Items.Data[0].ID}, "items[0][price]": {priceID},
		}})
		return err
	})
}

// running finds a subscription that has not ended.
func (a *account) running(id string) (*Subscription, error) {
	sub, err := a.Subscriptions.find(id)
	if err == nil && sub.EndedAt != 0 {
		return nil, refuse("", "subscription %s is %s, and can't be changed", id, sub.Status)
	}
	return sub, err
}

// subscribe starts a subscription whose first invoice is still to be paid.
func (a *account) subscribe(customerID string, price *Price, metadata map[string]string) *Subscription {
	now := a.now.Unix()
	sub := &Subscription{
		header: a.newHeader("subscription", "sub"), Status: "incomplete", Customer: customerID, Currency: price.Currency,
		Items: listOf(a.newItem(price)), Anchor: now, PeriodStart: now, PeriodEnd: monthAfter(now, now), Metadata: metadata,
	}
	a.Subscriptions = append(a.Subscriptions, sub)
	a.bill(sub, "subscription_create", now, sub.periodLines()...)
	a.emit("customer.subscription.created", sub)
	return sub
}

func (a *account) newItem(price *Price) item {
	return item{header: a.newHeader("subscription_item", "si"), Price: *price, Quantity: 1}
}

func (a *account) listSubscriptions(f form) (any, error) {
	return page(a.Subscriptions, f, func(sub *Subscription) bool {
		status := f.Get("status")
		return f.allows("customer", sub.Customer) && (status == "all" || status == sub.Status || status == "" && sub.Status != "canceled")
	})
}

func (a *account) updateSubscription(f form) (any, error) {
	sub, err := a.running(f.id)
	if err != nil {
		return nil, err
	}
	if f.Has("cancel_at_period_end") && sub.Schedule != "" {
		return nil, errScheduled(sub)
	}
	if f.Has("items[0][price]") && sub.Status == "incomplete" {
		return nil, refuse("", "subscription %s is incomplete, and its price can't be changed", sub.ID)
	}
	items, prorations, err := a.changedItems(sub, f)
	if err != nil {
		return nil, err
	}

	sub.Items.Data = items
	if f.Has("cancel_at_period_end") {
		sub.CancelAtPeriodEnd = f.Get("cancel_at_period_end") == "true"
	}
	behavior := f.Get("proration_behavior")
	if behavior != "none" {
		sub.Prorations = append(sub.Prorations, prorations...)
	}
	a.emit("customer.subscription.updated", sub)
	if behavior == "always_invoice" && len(sub.Prorations) > 0 {
		a.collect(a.bill(sub, "subscription_update", a.now.Unix()))
	}
	return sub, nil
}

// changedItems applies a request's items to a copy of sub's. One with no ID is added.
func (a *account) changedItems(sub *Subscription, f form) (items []item, prorations []line, err error) {
	items = slices.Clone(sub.Items.Data)
	for _, name := range f.elements("items") {
		price, err := a.sellable(f.Get(name+"[price]"), sub.Currency)
		if err != nil {
			return nil, nil, err
		}
		id := f.Get(name + "[id]")
		switch i := slices.IndexFunc(items, func(it item) bool { return it.ID == id }); {
		case id == "":
			items = append(items, a.newItem(price))
		case i < 0:
			return nil, nil, missing(http.StatusBadRequest, id)
		case items[i].Price.ID == price.ID:
			continue
		default:
			prorations = append(prorations, a.prorate(sub, items[i].Price, -1))
			items[i].Price = *price
		}
		prorations = append(prorations, a.prorate(sub, *price, +1))
	}
	return items, prorations, nil
}

// prorate returns the charge, or with a sign of -1 the credit, for the rest of the period.
func (a *account) prorate(sub *Subscription, price Price, sign int64) line {
	_, step := countOf(price.Currency)
	rest, whole := sub.PeriodEnd-a.now.Unix(), (sub.PeriodEnd-sub.PeriodStart)*step
	amount := (price.UnitAmount*rest + whole/2) / whole * step
	return newLine(price, sign*amount, true)
}

func (a *account) cancelSubscription(f form) (any, error) {
	sub, err := a.running(f.id)
	if err != nil {
		// Stripe says this of one that has ended, too.
		return nil, missing(http.StatusNotFound, f.id)
	}
	a.end(sub, "canceled", a.now.Unix())
	return sub, nil
}

func (a *account) end(sub *Subscription, status string, at int64) {
	sub.Status, sub.EndedAt = status, at
	if s := a.Schedules.get(sub.Schedule); s != nil {
		s.Status, s.CurrentPhase = "canceled", nil
		a.emit("subscription_schedule.canceled", s)
	}
	if status == "canceled" {
		a.emit("customer.subscription.deleted", sub)
	} else {
		a.emit("customer.subscription.updated", sub)
	}
}

func (a *account) setStatus(sub *Subscription, status string) {
	if sub.Status != status {
		sub.Status = status
		a.emit("customer.subscription.updated", sub)
	}
}

func (a *account) cancelInPortal(sub *Subscription) error { return a.setCancellation(sub, true) }

func (a *account) resumeInPortal(sub *Subscription) error { return a.setCancellation(sub, false) }

func (a *account) setCancellation(sub *Subscription, atPeriodEnd bool) error {
	if sub.Schedule != "" {
		return errScheduled(sub)
	}
	sub.CancelAtPeriodEnd = atPeriodEnd
	a.emit("customer.subscription.updated", sub)
	return nil
}

func errScheduled(sub *Subscription) error {
	return refuse("", "schedule %s governs subscription %s, so its cancellation can't be changed directly", sub.Schedule, sub.ID)
}
