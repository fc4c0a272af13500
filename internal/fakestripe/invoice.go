package fakestripe

import "slices"

// An Invoice is a bill of a subscription. The fake tries the card once, as it makes
// the invoice; every retry is asked for, by [Server.RetryInvoice].
type Invoice struct {
	header
	Customer     string `json:"customer"`
	Subscription string `json:"subscription"`
	// BillingReason is subscription_create, subscription_cycle or subscription_update.
	BillingReason string `json:"billing_reason"`
	// Status is open, paid, void or uncollectible.
	Status        string     `json:"status"`
	Paid          bool       `json:"paid"`
	Currency      string     `json:"currency"`
	Total         int64      `json:"total"`
	AmountDue     int64      `json:"amount_due"`
	AmountPaid    int64      `json:"amount_paid"`
	AttemptCount  int64      `json:"attempt_count"`
	PaymentIntent string     `json:"payment_intent,omitempty"`
	Charge        string     `json:"charge,omitempty"`
	URL           string     `json:"hosted_invoice_url"`
	Lines         list[line] `json:"lines"`
}

type line struct {
	ID        string `json:"id"`
	Object    string `json:"object"`
	Amount    int64  `json:"amount"`
	Proration bool   `json:"proration"`
	Price     Price  `json:"price"`
}

func newLine(price Price, amount int64, proration bool) line {
	return line{ID: newID("il"), Object: "line_item", Amount: amount, Proration: proration, Price: price}
}

func (s *Subscription) periodLines() (lines []line) {
	for _, item := range s.Items.Data {
		lines = append(lines, newLine(item.Price, item.Price.UnitAmount, false))
	}
	return lines
}

// Invoices returns every invoice, oldest first.
func (s *Server) Invoices() []Invoice {
	return copies(s, func(a *account) []*Invoice { return a.Invoices })
}

// RetryInvoice tries the customer's card again. A decline is no error: it is one more failed attempt.
func (s *Server) RetryInvoice(id string) error {
	return s.withUnpaid(id, (*account).collect)
}

// PayInvoice has the customer pay on the invoice's page, by a method that works.
func (s *Server) PayInvoice(id string) error {
	return s.withUnpaid(id, (*account).settleInvoice)
}

// VoidInvoice withdraws an invoice that is not paid.
func (s *Server) VoidInvoice(id string) error {
	return s.withUnpaid(id, (*account).void)
}

// MarkUncollectible writes an invoice off. It can still be paid or voided.
func (s *Server) MarkUncollectible(id string) error {
	return s.withUnpaid(id, func(a *account, i *Invoice) {
		i.Status = "uncollectible"
		a.conclude(i, "invoice.marked_uncollectible")
	})
}

func (s *Server) withUnpaid(id string, act func(*account, *Invoice)) error {
	return with(s, (*account).unpaid, id, func(a *account, i *Invoice) error {
		act(a, i)
		return nil
	})
}

func (a *account) unpaid(id string) (*Invoice, error) {
	i, err := a.Invoices.find(id)
	switch {
	case err != nil:
		return nil, err
	case i.Status == "paid" || i.Status == "void":
		return nil, refuse("invoice_not_editable", "invoice %s is %s already", id, i.Status)
	case a.isProcessing(i):
		return nil, refuse("", "a payment of invoice %s is on its way", id)
	}
	return i, nil
}

func (a *account) isProcessing(i *Invoice) bool {
	return i.PaymentIntent != "" && a.Intents.get(i.PaymentIntent).Status == "processing"
}

// bill opens an invoice for the waiting prorations and lines. What comes to less
// than nothing is not refunded, but stays as the customer's credit.
func (a *account) bill(sub *Subscription, reason string, at int64, lines ...line) *Invoice {
	i := &Invoice{
		header: a.newHeader("invoice", "in"), Status: "open", BillingReason: reason, Customer: sub.Customer,
		Subscription: sub.ID, Currency: sub.Currency, Lines: listOf(slices.Concat(sub.Prorations, lines)...),
	}
	i.Created, i.URL = at, a.URL+"/invoice/"+i.ID
	for _, l := range i.Lines.Data {
		i.Total += l.Amount
	}
	c := a.Customers.get(sub.Customer)
	owed := i.Total + c.Balance
	i.AmountDue, c.Balance = max(owed, 0), min(owed, 0)
	if i.AmountDue > 0 {
		i.PaymentIntent = a.addIntent(intent{Amount: i.AmountDue, Currency: i.Currency, Customer: c.ID, Invoice: i.ID}).ID
	}
	a.Invoices = append(a.Invoices, i)
	sub.LatestInvoice, sub.Prorations = i.ID, nil
	a.emit("invoice.finalized", i)
	return i
}

// collect tries the customer's card.
func (a *account) collect(i *Invoice) {
	if i.AmountDue > 0 && a.Customers.get(i.Customer).CardFails {
		a.failInvoice(i)
	} else {
		a.settleInvoice(i)
	}
}

func (a *account) settleInvoice(i *Invoice) {
	if payment := a.Intents.get(i.PaymentIntent); payment != nil {
		a.capture(payment)
		i.Charge = payment.Charge
		i.AttemptCount++
	}
	i.Status, i.Paid, i.AmountPaid = "paid", true, i.AmountDue
	a.conclude(i, "invoice.paid")
}

func (a *account) failInvoice(i *Invoice) {
	a.decline(a.Intents.get(i.PaymentIntent))
	i.AttemptCount++
	a.conclude(i, "invoice.payment_failed")
}

func (a *account) void(i *Invoice) {
	i.Status = "void"
	a.Intents.get(i.PaymentIntent).Status = "canceled"
	a.conclude(i, "invoice.voided")
}

// conclude announces what became of an invoice, and draws the status of its
// subscription from the latest one that is not void.
func (a *account) conclude(i *Invoice, event string) {
	a.emit(event, i)
	sub := a.Subscriptions.get(i.Subscription)
	var latest *Invoice
	for _, other := range a.Invoices {
		if other.Subscription == sub.ID && other.Status != "void" {
			latest = other
		}
	}
	switch {
	case sub.EndedAt != 0:
	case latest == nil && sub.Status == "incomplete":
		a.end(sub, "incomplete_expired", a.now.Unix())
	case latest == nil || latest.Status != "open":
		a.setStatus(sub, "active")
	case sub.Status == "active":
		a.setStatus(sub, "past_due")
	}
}

func (a *account) listInvoices(f form) (any, error) {
	return page(a.Invoices, f, func(i *Invoice) bool {
		return f.allows("customer", i.Customer) && f.allows("subscription", i.Subscription) && f.allows("status", i.Status)
	})
}
