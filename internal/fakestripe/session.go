package fakestripe

import (
	"path"
	"time"
)

const sessionLifetime = 24 * time.Hour

// A Session is a Checkout Session.
type Session struct {
	header
	// Mode is payment or subscription.
	Mode string `json:"mode"`
	// Status is open, complete or expired, and PaymentStatus is unpaid, paid or no_payment_required.
	Status        string `json:"status"`
	PaymentStatus string `json:"payment_status"`
	// URL is there only while it is open.
	URL               string            `json:"url,omitempty"`
	AmountTotal       int64             `json:"amount_total"`
	Currency          string            `json:"currency"`
	ClientReferenceID string            `json:"client_reference_id,omitempty"`
	Customer          string            `json:"customer,omitempty"`
	CustomerCreation  string            `json:"customer_creation,omitempty"`
	PaymentIntent     string            `json:"payment_intent,omitempty"`
	Subscription      string            `json:"subscription,omitempty"`
	Invoice           string            `json:"invoice,omitempty"`
	SuccessURL        string            `json:"success_url"`
	CancelURL         string            `json:"cancel_url,omitempty"`
	ExpiresAt         int64             `json:"expires_at"`
	Metadata          map[string]string `json:"metadata"`

	// Product names what it sells, and Price is that of a subscription.
	Product string `json:"fake_product"`
	Price   string `json:"fake_price"`
	// Inherited is the metadata of the payment intent or the subscription that it will make.
	Inherited map[string]string `json:"fake_inherited"`
}

func (a *account) createSession(f form) (any, error) {
	if err := f.need("mode", "success_url"); err != nil {
		return nil, err
	}
	if len(f.elements("line_items")) != 1 || f.Get("line_items[0][quantity]") != "1" {
		return nil, refuse("", "the fake Stripe sells one line item, with a quantity of 1")
	}
	s := &Session{
		header: a.newHeader("checkout.session", "cs_test"), Status: "open", PaymentStatus: "unpaid",
		Mode:              f.Get("mode"),
		ClientReferenceID: f.Get("client_reference_id"),
		Customer:          f.Get("customer"),
		CustomerCreation:  f.Get("customer_creation"),
		SuccessURL:        f.Get("success_url"),
		CancelURL:         f.Get("cancel_url"),
		ExpiresAt:         a.now.Add(sessionLifetime).Unix(),
		Metadata:          f.dictionary("metadata"),
	}
	if s.Customer != "" {
		if _, err := a.Customers.named(s.Customer); err != nil {
			return nil, err
		}
	}
	if s.CustomerCreation != "" && (s.Customer != "" || s.Mode != "payment") {
		return nil, refuse("", "customer_creation is only for a payment that has no customer")
	}
	var err error
	switch {
	case s.Mode == "payment" && len(f.dictionary("subscription_data")) == 0:
		err = s.sellOnce(f)
	case s.Mode == "subscription" && len(f.dictionary("payment_intent_data")) == 0:
		err = a.sellMonthly(s, f)
	default:
		err = refuse("", "mode must be payment, with no subscription_data, or subscription, with no payment_intent_data")
	}
	if err != nil {
		return nil, err
	}
	s.URL = a.URL + "/checkout/" + s.ID
	a.Sessions = append(a.Sessions, s)
	return s, nil
}

func (s *Session) sellOnce(f form) (err error) {
	const data = "line_items[0][price_data]"
	if err := f.need(data+"[currency]", data+"[unit_amount]", data+"[product_data][name]"); err != nil {
		return err
	}
	s.Currency, s.Product = f.Get(data+"[currency]"), f.Get(data+"[product_data][name]")
	s.Inherited = f.dictionary("payment_intent_data[metadata]")
	if s.AmountTotal, err = f.number(data+"[unit_amount]", 0); err != nil {
		return err
	}
	return checkCharge(s.AmountTotal, s.Currency)
}

func (a *account) sellMonthly(s *Session, f form) error {
	price, err := a.sellable(f.Get("line_items[0][price]"), "")
	if err != nil {
		return err
	}
	s.AmountTotal, s.Currency, s.Product, s.Price = price.UnitAmount, price.Currency, price.Nickname, price.ID
	s.Inherited = f.dictionary("subscription_data[metadata]")
	return nil
}

func (a *account) expireSession(f form) (any, error) {
	s, err := a.Sessions.find(f.id)
	if err != nil {
		return nil, err
	}
	if err := s.mustBeOpen(); err != nil {
		return nil, err
	}
	a.expire(s)
	return s, nil
}

func (a *account) expire(s *Session) {
	s.Status, s.URL = "expired", ""
	a.emit("checkout.session.expired", s)
}

func (s *Session) mustBeOpen() error {
	if s.Status != "open" {
		return refuse("", "session %s is %s, not open", s.ID, s.Status)
	}
	return nil
}

func (a *account) session(name string) (*Session, error) {
	if s, ok := a.Sessions.first(func(s *Session) bool { return name != "" && s.Metadata["allot_payment_id"] == name }); ok {
		return s, nil
	}
	return a.Sessions.find(path.Base(name))
}

// Session returns a session as it stands.
func (s *Server) Session(session string) (found Session, err error) {
	err = with(s, (*account).session, session, func(_ *account, s *Session) error {
		found = *s
		return nil
	})
	return found, err
}

// Sessions returns every session, oldest first.
func (s *Server) Sessions() []Session {
	return copies(s, func(a *account) []*Session { return a.Sessions })
}

// Tamper lets change rewrite a session, so that it is no longer what was asked
// for: its AmountTotal, Currency or ClientReferenceID, say.
func (s *Server) Tamper(session string, change func(*Session)) error {
	return with(s, (*account).session, session, func(_ *account, s *Session) error {
		change(s)
		return nil
	})
}
