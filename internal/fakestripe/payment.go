package fakestripe

import "net/http"

// An intent is a payment intent: one sum that is to be collected.
type intent struct {
	header
	Amount   int64             `json:"amount"`
	Currency string            `json:"currency"`
	Status   string            `json:"status"`
	Customer string            `json:"customer,omitempty"`
	Invoice  string            `json:"invoice,omitempty"`
	Charge   string            `json:"latest_charge,omitempty"`
	Metadata map[string]string `json:"metadata"`
}

// A charge is the money of an intent that has succeeded.
type charge struct {
	header
	Amount         int64             `json:"amount"`
	AmountRefunded int64             `json:"amount_refunded"`
	Currency       string            `json:"currency"`
	Status         string            `json:"status"`
	Refunded       bool              `json:"refunded"`
	Disputed       bool              `json:"disputed"`
	Customer       string            `json:"customer,omitempty"`
	Intent         string            `json:"payment_intent"`
	Invoice        string            `json:"invoice,omitempty"`
	Metadata       map[string]string `json:"metadata"`
}

var errDeclined = &apiError{status: http.StatusPaymentRequired, Type: "card_error", Code: "card_declined", Message: "the card was declined"}

func (a *account) addIntent(i intent) *intent {
	i.header, i.Status = a.newHeader("payment_intent", "pi"), "requires_payment_method"
	a.Intents = append(a.Intents, &i)
	return &i
}

func (a *account) capture(i *intent) {
	c := &charge{
		header: a.newHeader("charge", "ch"), Status: "succeeded", Amount: i.Amount, Currency: i.Currency,
		Customer: i.Customer, Intent: i.ID, Invoice: i.Invoice, Metadata: i.Metadata,
	}
	a.Charges = append(a.Charges, c)
	i.Status, i.Charge = "succeeded", c.ID
	a.emit("charge.succeeded", c)
	a.emit("payment_intent.succeeded", i)
}

func (a *account) decline(i *intent) {
	i.Status = "requires_payment_method"
	a.emit("payment_intent.payment_failed", i)
}

// payment finds the charge of a session, an invoice or a payment intent.
func (a *account) payment(name string) (*charge, error) {
	id := name
	if session, err := a.session(name); err == nil {
		id = session.PaymentIntent + session.Invoice // It has one of them at most.
	}
	if invoice, err := a.Invoices.find(id); err == nil {
		id = invoice.PaymentIntent
	}
	if c, ok := a.Charges.first(func(c *charge) bool { return c.Intent == id }); ok {
		return c, nil
	}
	return nil, refuse("resource_missing", "%q names no payment that has succeeded", name)
}
