package fakestripe

import "cmp"

// A Dispute is a claim of the payer's bank on a charge.
type Dispute struct {
	header
	Amount   int64  `json:"amount"`
	Currency string `json:"currency"`
	// Status is needs_response, won or lost; or, of an inquiry, warning_needs_response or warning_closed.
	Status        string `json:"status"`
	Reason        string `json:"reason"`
	Charge        string `json:"charge"`
	PaymentIntent string `json:"payment_intent"`
}

const (
	openDispute = "needs_response"
	openInquiry = "warning_needs_response"
)

// Disputes returns every dispute and inquiry, oldest first.
func (s *Server) Disputes() []Dispute {
	return copies(s, func(a *account) []*Dispute { return a.Disputes })
}

// OpenDispute has the bank take back an amount of a payment, and returns the
// dispute's ID. The amount may be any, even above the payment's; 0 is the whole.
func (s *Server) OpenDispute(payment string, amount int64) (string, error) {
	return s.claim(payment, amount, openDispute)
}

// OpenInquiry is [Server.OpenDispute] for a question of the bank's, which takes no money.
func (s *Server) OpenInquiry(payment string, amount int64) (string, error) {
	return s.claim(payment, amount, openInquiry)
}

// EscalateInquiry turns an open inquiry into an open dispute.
func (s *Server) EscalateInquiry(id string) error {
	return s.moveDispute(id, openInquiry, openDispute, "updated", "funds_withdrawn")
}

// CloseInquiry ends an open inquiry with no dispute.
func (s *Server) CloseInquiry(id string) error {
	return s.moveDispute(id, openInquiry, "warning_closed", "closed")
}

// WinDispute ends an open dispute, and gives the money back to the account.
func (s *Server) WinDispute(id string) error {
	return s.moveDispute(id, openDispute, "won", "closed", "funds_reinstated")
}

// LoseDispute ends an open dispute, and leaves the money with the payer.
func (s *Server) LoseDispute(id string) error {
	return s.moveDispute(id, openDispute, "lost", "closed")
}

func (s *Server) claim(payment string, amount int64, status string) (id string, err error) {
	err = with(s, (*account).payment, payment, func(a *account, c *charge) error {
		d := &Dispute{
			header: a.newHeader("dispute", "dp"), Status: status, Reason: "fraudulent",
			Amount: cmp.Or(amount, c.Amount), Currency: c.Currency, Charge: c.ID, PaymentIntent: c.Intent,
		}
		a.Disputes = append(a.Disputes, d)
		id, c.Disputed = d.ID, true
		a.emit("charge.dispute.created", d)
		if status == openDispute {
			a.emit("charge.dispute.funds_withdrawn", d)
		}
		return nil
	})
	return id, err
}

func (s *Server) moveDispute(id, from, to string, events ...string) error {
	return with(s, (*account).dispute, id, func(a *account, d *Dispute) error {
		if d.Status != from {
			return refuse("", "dispute %s has the status %s, not %s", d.ID, d.Status, from)
		}
		d.Status = to
		for _, event := range events {
			a.emit("charge.dispute."+event, d)
		}
		return nil
	})
}

func (a *account) dispute(id string) (*Dispute, error) { return a.Disputes.find(id) }

func (a *account) isChargedBack(c *charge) bool {
	_, found := a.Disputes.first(func(d *Dispute) bool {
		return d.Charge == c.ID && (d.Status == openDispute || d.Status == "lost")
	})
	return found
}

func (a *account) listDisputes(f form) (any, error) {
	return page(a.Disputes, f, func(d *Dispute) bool { return f.allows("payment_intent", d.PaymentIntent) })
}
