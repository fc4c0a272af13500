package fakestripe

import (
	"fmt"
	"strings"
	"time"
)

// checkoutView ends with a link where Stripe would redirect, so that the payer of a
// delayed payment can stay and play the bank.
func (a *account) checkoutView(id string) (view, error) {
	s, err := a.Sessions.find(id)
	if err != nil {
		return view{}, err
	}
	v := view{Title: "Checkout"}
	price := formatAmount(s.AmountTotal, s.Currency)
	if s.Mode == "subscription" {
		price += " a month"
	}
	v.say(s.Product + ": " + price)
	successURL := strings.ReplaceAll(s.SuccessURL, "{CHECKOUT_SESSION_ID}", s.ID)
	switch {
	case s.Status == "open":
		v.offer("pay", "Pay", func() error { return a.pay(s) })
		v.offer("delay", "Pay by a delayed method", func() error { return a.payDelayed(s) })
		v.link("Cancel", s.CancelURL)
	case s.Status == "expired":
		v.say("This page has expired.")
		v.link("Go back", s.CancelURL)
	case s.PaymentStatus != "unpaid":
		v.say("It is paid.")
		v.link("Go back", successURL)
	case a.isDelayed(s):
		v.say("The money is on its way. You are the bank, too:")
		v.offer("settle", "Let it arrive", func() error { return a.settleDelayed(s) })
		v.offer("fail", "Refuse it", func() error { return a.failDelayed(s) })
		v.link("Go back", successURL)
	default:
		v.say("The bank refused the payment.")
		v.link("Go back", s.CancelURL)
	}
	return v, nil
}

func (a *account) invoiceView(id string) (view, error) {
	i, err := a.Invoices.find(id)
	if err != nil {
		return view{}, err
	}
	v := view{Title: "Invoice"}
	v.say(i.summary())
	if _, err := a.unpaid(id); err == nil {
		v.offer("pay", "Pay", func() error {
			a.settleInvoice(i)
			return nil
		})
	}
	return v, nil
}

func (a *account) portalView(id string) (view, error) {
	p, err := a.Portals.find(id)
	if err != nil {
		return view{}, err
	}
	c, features := a.Customers.get(p.Customer), a.Configurations.get(p.Configuration).Features
	v := view{Title: strings.TrimSpace("Customer portal " + c.Name)}
	for _, sub := range a.Subscriptions {
		if sub.Customer == c.ID && sub.EndedAt == 0 {
			a.showSubscription(&v, sub, features["subscription_cancel"])
		}
	}
	if features["payment_method_update"].Enabled {
		label := "Use a card that is declined"
		if c.CardFails {
			label = "Use a card that works"
		}
		v.offer("card", label, func() error {
			c.CardFails = !c.CardFails
			return nil
		})
	}
	for _, i := range a.Invoices {
		if i.Customer == c.ID && features["invoice_history"].Enabled {
			v.link(i.summary(), i.URL)
		}
	}
	v.link("Go back", p.ReturnURL)
	return v, nil
}

func (a *account) showSubscription(v *view, sub *Subscription, cancel feature) {
	price := sub.Items.Data[0].Price
	next := "renews"
	if sub.CancelAtPeriodEnd {
		next = "ends"
	}
	v.say(fmt.Sprintf("%s, at %s a month, is %s and %s on %s.",
		price.Nickname, formatAmount(price.UnitAmount, price.Currency), sub.Status, next, day(sub.PeriodEnd)))
	switch {
	case !cancel.Enabled || cancel.Mode != "at_period_end":
	case sub.Schedule != "":
		v.say("A schedule governs it, so it can't be cancelled here.")
	case sub.CancelAtPeriodEnd:
		v.offer("resume "+sub.ID, "Keep "+price.Nickname, func() error { return a.resumeInPortal(sub) })
	default:
		v.offer("cancel "+sub.ID, "Cancel "+price.Nickname, func() error { return a.cancelInPortal(sub) })
	}
}

func (i *Invoice) summary() string {
	return fmt.Sprintf("Invoice of %s for %s: %s", day(i.Created), formatAmount(i.AmountDue, i.Currency), i.Status)
}

func day(unix int64) string { return time.Unix(unix, 0).UTC().Format(time.DateOnly) }
