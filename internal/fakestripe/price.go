package fakestripe

import (
	"slices"
	"strconv"
	"strings"
)

// An Interval is how often a price is billed.
type Interval string

// The intervals. The fake sells subscriptions only to monthly prices.
const (
	Once    Interval = ""
	Monthly Interval = "month"
	Yearly  Interval = "year"
)

// A Price is an amount that a product is sold for.
type Price struct {
	header
	Active        bool              `json:"active"`
	UnitAmount    int64             `json:"unit_amount"`
	Currency      string            `json:"currency"`
	BillingScheme string            `json:"billing_scheme"`
	Recurring     *recurring        `json:"recurring"`
	LookupKey     string            `json:"lookup_key,omitempty"`
	Product       string            `json:"product"`
	Metadata      map[string]string `json:"metadata"`
	// Nickname stands in for the name of its product.
	Nickname string `json:"nickname"`
}

type recurring struct {
	Interval      Interval `json:"interval"`
	IntervalCount int64    `json:"interval_count"`
	UsageType     string   `json:"usage_type"`
}

// Prices returns every price, oldest first.
func (s *Server) Prices() []Price {
	return copies(s, func(a *account) []*Price { return a.Prices })
}

// AddPrice makes a price in the dashboard, and returns its ID.
func (s *Server) AddPrice(amount int64, currency string, every Interval) (id string) {
	s.visit(func(a *account) { id = a.addPrice("A product", amount, strings.ToLower(currency), every).ID })
	return id
}

// ArchivePrice takes a price off sale. Its subscriptions go on.
func (s *Server) ArchivePrice(id string) error {
	return s.do(func(a *account) error {
		p, err := a.Prices.find(id)
		if err == nil {
			p.Active = false
		}
		return err
	})
}

func (a *account) addPrice(name string, amount int64, currency string, every Interval) *Price {
	p := &Price{
		header: a.newHeader("price", "price"), Active: true, BillingScheme: "per_unit",
		UnitAmount: amount, Currency: currency, Product: newID("prod"), Nickname: name,
	}
	if every != Once {
		p.Recurring = &recurring{Interval: every, IntervalCount: 1, UsageType: "licensed"}
	}
	a.Prices = append(a.Prices, p)
	return p
}

func (a *account) createPrice(f form) (any, error) {
	if err := f.need("currency", "unit_amount", "product_data[name]"); err != nil {
		return nil, err
	}
	amount, err := f.number("unit_amount", 0)
	if err != nil {
		return nil, err
	}
	if err := checkAmount(amount, f.Get("currency")); err != nil {
		return nil, err
	}
	key := f.Get("lookup_key")
	if holder, taken := a.Prices.first(func(p *Price) bool { return key != "" && p.LookupKey == key }); taken {
		if f.Get("transfer_lookup_key") != "true" {
			return nil, refuse("", "price %s has that lookup key", holder.ID)
		}
		holder.LookupKey = ""
	}
	p := a.addPrice(f.Get("product_data[name]"), amount, f.Get("currency"), Interval(f.Get("recurring[interval]")))
	p.LookupKey, p.Metadata = key, f.dictionary("metadata")
	return p, nil
}

func (a *account) listPrices(f form) (any, error) {
	keys := f.array("lookup_keys")
	return page(a.Prices, f, func(p *Price) bool {
		return f.allows("active", strconv.FormatBool(p.Active)) && (len(keys) == 0 || slices.Contains(keys, p.LookupKey))
	})
}

// sellable returns a price that a subscription can take on, in a currency if one is given.
func (a *account) sellable(id, currency string) (*Price, error) {
	p, err := a.Prices.named(id)
	switch {
	case err != nil:
		return nil, err
	case !p.Active:
		return nil, refuse("", "price %s is archived", id)
	case p.Recurring == nil || p.Recurring.Interval != Monthly:
		return nil, refuse("", "price %s is not monthly", id)
	case currency != "" && p.Currency != currency:
		return nil, refuse("", "price %s is in %s, and the subscription in %s", id, p.Currency, currency)
	}
	return p, nil
}
