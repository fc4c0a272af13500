package fakestripe

type customer struct {
	header
	Name     string            `json:"name,omitempty"`
	Metadata map[string]string `json:"metadata"`
	// Balance is added to the next invoice. A credit is negative.
	Balance   int64 `json:"balance"`
	CardFails bool  `json:"fake_card_fails"`
}

func (a *account) createCustomer(f form) (any, error) {
	return a.addCustomer(f.Get("name"), f.dictionary("metadata")), nil
}

func (a *account) addCustomer(name string, metadata map[string]string) *customer {
	c := &customer{header: a.newHeader("customer", "cus"), Name: name, Metadata: metadata}
	a.Customers = append(a.Customers, c)
	a.emit("customer.created", c)
	return c
}

func (a *account) customer(id string) (*customer, error) { return a.Customers.find(id) }

// SetCardFails has every charge of a customer's card declined, or no longer.
// It retries no invoice.
func (s *Server) SetCardFails(customerID string, fails bool) error {
	return with(s, (*account).customer, customerID, func(_ *account, c *customer) error {
		c.CardFails = fails
		return nil
	})
}
