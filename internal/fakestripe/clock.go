package fakestripe

import (
	"maps"
	"time"
)

// firstPaymentWait is how long a subscription stays incomplete.
const firstPaymentWait = 23 * time.Hour

// advanceTo does all that has fallen due by now. Periods and invoices get the dates
// that they would have had; events get the time at which the fake caught up.
func (a *account) advanceTo(now time.Time) {
	a.now = now
	maps.DeleteFunc(a.Replies, func(_ string, kept keptReply) bool { return kept.Expires <= now.Unix() })
	for _, s := range a.Sessions {
		if s.Status == "open" && s.ExpiresAt <= now.Unix() {
			a.expire(s)
		}
	}
	for _, sub := range a.Subscriptions {
		if sub.Status == "incomplete" {
			a.awaitFirstPayment(sub)
			continue
		}
		for sub.EndedAt == 0 && sub.PeriodEnd <= now.Unix() {
			a.renew(sub)
		}
	}
}

func (a *account) awaitFirstPayment(sub *Subscription) {
	first := a.Invoices.get(sub.LatestInvoice)
	if !a.isProcessing(first) && a.now.Sub(time.Unix(sub.Created, 0)) >= firstPaymentWait {
		a.void(first)
	}
}

// renew takes a subscription over the end of its period.
func (a *account) renew(sub *Subscription) {
	if sub.CancelAtPeriodEnd {
		a.end(sub, "canceled", sub.PeriodEnd)
	} else if sub.Schedule != "" {
		a.follow(a.Schedules.get(sub.Schedule), sub)
	}
	if sub.EndedAt != 0 {
		return
	}
	sub.PeriodStart, sub.PeriodEnd = sub.PeriodEnd, monthAfter(sub.Anchor, sub.PeriodEnd)
	invoice := a.bill(sub, "subscription_cycle", sub.PeriodStart, sub.periodLines()...)
	a.emit("customer.subscription.updated", sub)
	// Stripe bills an unpaid subscription on, but no longer tries its card.
	if sub.Status != "unpaid" || invoice.AmountDue == 0 {
		a.collect(invoice)
	}
}

// monthAfter returns the anchor's day and time in the month that follows start's.
// A month that lacks the day gives its last.
func monthAfter(anchor, start int64) int64 {
	at := time.Unix(anchor, 0).UTC()
	year, month, _ := time.Unix(start, 0).UTC().Date()
	lastDay := time.Date(year, month+2, 0, 0, 0, 0, 0, time.UTC).Day()
	return time.Date(year, month+1, min(at.Day(), lastDay), at.Hour(), at.Minute(), at.Second(), 0, time.UTC).Unix()
}
