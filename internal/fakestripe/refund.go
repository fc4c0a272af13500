package fakestripe

// A Refund gives back a part of a charge.
type Refund struct {
	header
	Amount   int64  `json:"amount"`
	Currency string `json:"currency"`
	// Status is pending, succeeded or failed.
	Status        string            `json:"status"`
	FailureReason string            `json:"failure_reason,omitempty"`
	Charge        string            `json:"charge"`
	PaymentIntent string            `json:"payment_intent"`
	Metadata      map[string]string `json:"metadata"`
}

// Refunds returns every refund, oldest first.
func (s *Server) Refunds() []Refund {
	return copies(s, func(a *account) []*Refund { return a.Refunds })
}

// SetRefundsPending has new refunds start as pending, or, as at first, succeed at once.
func (s *Server) SetRefundsPending(pending bool) {
	s.visit(func(a *account) { a.SlowRefunds = pending })
}

// RefundInDashboard refunds a payment behind Allot's back, and returns the refund's
// ID. An amount of 0 is all that is left.
func (s *Server) RefundInDashboard(payment string, amount int64) (id string, err error) {
	err = with(s, (*account).payment, payment, func(a *account, c *charge) error {
		r, err := a.addRefund(c, amount, map[string]string{})
		if err == nil {
			id = r.ID
		}
		return err
	})
	return id, err
}

// SettleRefund has a pending refund succeed. It takes Stripe's ID or Allot's.
func (s *Server) SettleRefund(refund string) error {
	return with(s, (*account).refund, refund, func(a *account, r *Refund) error {
		if r.Status != "pending" {
			return refuse("", "refund %s has %s already", r.ID, r.Status)
		}
		a.setRefundStatus(r, "succeeded")
		return nil
	})
}

// FailRefund has a refund fail, even one that has succeeded. It takes Stripe's ID or Allot's.
func (s *Server) FailRefund(refund string) error {
	return with(s, (*account).refund, refund, func(a *account, r *Refund) error {
		if r.Status == "failed" {
			return refuse("", "refund %s has failed already", r.ID)
		}
		a.Charges.get(r.Charge).addRefunded(-r.Amount)
		r.FailureReason = "expired_or_canceled_card"
		a.setRefundStatus(r, "failed")
		a.emit("refund.failed", r)
		return nil
	})
}

func (a *account) refund(name string) (*Refund, error) {
	if r, ok := a.Refunds.first(func(r *Refund) bool { return name != "" && r.Metadata["allot_refund_id"] == name }); ok {
		return r, nil
	}
	return a.Refunds.find(name)
}

func (a *account) setRefundStatus(r *Refund, status string) {
	r.Status = status
	a.emit("charge.refund.updated", r)
	a.emit("refund.updated", r)
}

func (a *account) createRefund(f form) (any, error) {
	i, err := a.Intents.named(f.Get("payment_intent"))
	if err != nil {
		return nil, err
	}
	c, err := a.payment(i.ID)
	if err != nil {
		return nil, err
	}
	amount, err := f.number("amount", 0)
	if err != nil || amount == 0 && f.Has("amount") {
		return nil, refuse("parameter_invalid_integer", "amount must be 1 or more")
	}
	return a.addRefund(c, amount, f.dictionary("metadata"))
}

func (a *account) addRefund(c *charge, amount int64, metadata map[string]string) (*Refund, error) {
	left := c.Amount - c.AmountRefunded
	if amount == 0 {
		amount = left
	}
	switch {
	case a.isChargedBack(c):
		return nil, refuse("charge_disputed", "charge %s is disputed, and can't be refunded", c.ID)
	case left == 0:
		return nil, refuse("charge_already_refunded", "charge %s is refunded in full", c.ID)
	case amount < 0 || amount > left:
		return nil, refuse("amount_too_large", "only %s of charge %s is left to refund", formatAmount(left, c.Currency), c.ID)
	}
	if err := checkAmount(amount, c.Currency); err != nil {
		return nil, err
	}
	r := &Refund{
		header: a.newHeader("refund", "re"), Status: "succeeded", Amount: amount, Currency: c.Currency,
		Charge: c.ID, PaymentIntent: c.Intent, Metadata: metadata,
	}
	if a.SlowRefunds {
		r.Status = "pending"
	}
	a.Refunds = append(a.Refunds, r)
	c.addRefunded(amount)
	a.emit("refund.created", r)
	a.emit("charge.refunded", c)
	return r, nil
}

func (c *charge) addRefunded(amount int64) {
	c.AmountRefunded += amount
	c.Refunded = c.AmountRefunded == c.Amount
}

func (a *account) listRefunds(f form) (any, error) {
	return page(a.Refunds, f, func(r *Refund) bool { return f.allows("payment_intent", r.PaymentIntent) })
}
