package fakestripe

// Pay completes an open session by card. It fails, and leaves the session open,
// if the customer's card does.
func (s *Server) Pay(session string) error {
	return with(s, (*account).session, session, (*account).pay)
}

// PayDelayed completes an open session by a method such as a bank debit. It stays
// unpaid until [Server.SettleDelayed] or [Server.FailDelayed].
func (s *Server) PayDelayed(session string) error {
	return with(s, (*account).session, session, (*account).payDelayed)
}

// SettleDelayed has the money of a delayed payment arrive.
func (s *Server) SettleDelayed(session string) error {
	return with(s, (*account).session, session, (*account).settleDelayed)
}

// FailDelayed has the bank refuse a delayed payment.
func (s *Server) FailDelayed(session string) error {
	return with(s, (*account).session, session, (*account).failDelayed)
}

func (a *account) pay(s *Session) error {
	if err := s.mustBeOpen(); err != nil {
		return err
	}
	if c := a.Customers.get(s.Customer); c != nil && c.CardFails {
		return errDeclined
	}
	a.complete(s)
	a.receive(s)
	a.emit("checkout.session.completed", s)
	return nil
}

func (a *account) payDelayed(s *Session) error {
	if err := s.mustBeOpen(); err != nil {
		return err
	}
	a.complete(s)
	if i := a.intentOf(s); i != nil {
		i.Status = "processing"
	} else {
		a.receive(s)
	}
	a.emit("checkout.session.completed", s)
	return nil
}

func (a *account) settleDelayed(s *Session) error {
	if !a.isDelayed(s) {
		return refuse("", "session %s has no payment on its way", s.ID)
	}
	a.receive(s)
	a.emit("checkout.session.async_payment_succeeded", s)
	return nil
}

func (a *account) failDelayed(s *Session) error {
	if !a.isDelayed(s) {
		return refuse("", "session %s has no payment on its way", s.ID)
	}
	if s.Invoice != "" {
		a.failInvoice(a.Invoices.get(s.Invoice))
	} else {
		a.decline(a.intentOf(s))
	}
	a.emit("checkout.session.async_payment_failed", s)
	return nil
}

// complete closes the page, and makes all that the session sells, still unpaid.
func (a *account) complete(s *Session) {
	s.Status, s.URL = "complete", ""
	if s.Customer == "" && (s.CustomerCreation == "always" || s.Mode == "subscription") {
		s.Customer = a.addCustomer("", nil).ID
	}
	if s.Mode == "payment" {
		s.PaymentIntent = a.addIntent(intent{Amount: s.AmountTotal, Currency: s.Currency, Customer: s.Customer, Metadata: s.Inherited}).ID
		return
	}
	sub := a.subscribe(s.Customer, a.Prices.get(s.Price), s.Inherited)
	s.Subscription, s.Invoice = sub.ID, sub.LatestInvoice
}

// receive takes the money of a complete session.
func (a *account) receive(s *Session) {
	s.PaymentStatus = "paid"
	if a.intentOf(s) == nil {
		s.PaymentStatus = "no_payment_required"
	}
	if s.Invoice != "" {
		a.settleInvoice(a.Invoices.get(s.Invoice))
	} else {
		a.capture(a.intentOf(s))
	}
}

// intentOf returns nil if the session has nothing to collect.
func (a *account) intentOf(s *Session) *intent {
	if s.Invoice != "" {
		return a.Intents.get(a.Invoices.get(s.Invoice).PaymentIntent)
	}
	return a.Intents.get(s.PaymentIntent)
}

func (a *account) isDelayed(s *Session) bool {
	i := a.intentOf(s)
	return i != nil && i.Status == "processing"
}
