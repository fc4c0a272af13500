package fakestripe

// A configuration says what the customer portal offers.
type configuration struct {
	header
	Active   bool               `json:"active"`
	Features map[string]feature `json:"features"`
	Metadata map[string]string  `json:"metadata"`
}

type feature struct {
	Enabled bool   `json:"enabled"`
	Mode    string `json:"mode,omitempty"`
}

// A portal is a customer's visit to the portal.
type portal struct {
	header
	Customer      string `json:"customer"`
	Configuration string `json:"configuration"`
	URL           string `json:"url"`
	ReturnURL     string `json:"return_url,omitempty"`
}

func (a *account) createConfiguration(f form) (any, error) {
	c := &configuration{
		header: a.newHeader("billing_portal.configuration", "bpc"), Active: true,
		Features: map[string]feature{}, Metadata: f.dictionary("metadata"),
	}
	for _, name := range []string{"invoice_history", "payment_method_update", "subscription_cancel", "subscription_update"} {
		given := f.dictionary("features[" + name + "]")
		c.Features[name] = feature{Enabled: given["enabled"] == "true", Mode: given["mode"]}
	}
	a.Configurations = append(a.Configurations, c)
	return c, nil
}

func (a *account) listConfigurations(f form) (any, error) {
	return page(a.Configurations, f, func(*configuration) bool { return f.allows("active", "true") })
}

// createPortal needs a configuration, as a new account has no default one.
func (a *account) createPortal(f form) (any, error) {
	c, err := a.Customers.named(f.Get("customer"))
	if err != nil {
		return nil, err
	}
	config, err := a.Configurations.named(f.Get("configuration"))
	if err != nil {
		return nil, err
	}
	p := &portal{header: a.newHeader("billing_portal.session", "bps"), Customer: c.ID, Configuration: config.ID, ReturnURL: f.Get("return_url")}
	p.URL = a.URL + "/portal/" + p.ID
	a.Portals = append(a.Portals, p)
	return p, nil
}
