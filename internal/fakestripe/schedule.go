package fakestripe

import "slices"

// A schedule gives a subscription its price, phase by phase. The fake changes
// phases only where a period ends.
type schedule struct {
	header
	Customer     string  `json:"customer"`
	Subscription string  `json:"subscription,omitempty"`
	Released     string  `json:"released_subscription,omitempty"`
	Status       string  `json:"status"`
	EndBehavior  string  `json:"end_behavior"`
	CurrentPhase *span   `json:"current_phase"`
	Phases       []phase `json:"phases"`
}

type span struct {
	Start int64 `json:"start_date"`
	End   int64 `json:"end_date"`
}

type phase struct {
	span
	Items [1]phaseItem `json:"items"`
}

type phaseItem struct {
	Price    string `json:"price"`
	Quantity int64  `json:"quantity"`
}

func newPhase(start, end int64, priceID string) phase {
	return phase{span{start, end}, [1]phaseItem{{priceID, 1}}}
}

func (a *account) createSchedule(f form) (any, error) {
	if len(f.dictionary("phases")) > 0 || f.Has("end_behavior") {
		return nil, refuse("", "from_subscription takes no phases and no end_behavior; set them in a second request")
	}
	sub, err := a.Subscriptions.named(f.Get("from_subscription"))
	switch {
	case err != nil:
		return nil, err
	case sub.EndedAt != 0 || sub.Status == "incomplete":
		return nil, refuse("", "subscription %s is %s, and can't be scheduled", sub.ID, sub.Status)
	case sub.Schedule != "":
		return nil, refuse("", "subscription %s has schedule %s already", sub.ID, sub.Schedule)
	case sub.CancelAtPeriodEnd:
		return nil, refuse("", "subscription %s is set to cancel, and can't be scheduled", sub.ID)
	}
	present := newPhase(sub.PeriodStart, sub.PeriodEnd, sub.PriceIDs()[0])
	s := &schedule{
		header: a.newHeader("subscription_schedule", "sub_sched"), Status: "active", EndBehavior: "release",
		Customer: sub.Customer, Subscription: sub.ID, CurrentPhase: &present.span, Phases: []phase{present},
	}
	a.Schedules = append(a.Schedules, s)
	sub.Schedule = s.ID
	a.emit("subscription_schedule.created", s)
	a.emit("customer.subscription.updated", sub)
	return s, nil
}

func (a *account) updateSchedule(f form) (any, error) {
	s, err := a.activeSchedule(f.id)
	if err != nil {
		return nil, err
	}
	phases, err := a.readPhases(f, s)
	if err != nil {
		return nil, err
	}
	s.Phases, s.CurrentPhase = phases, new(phases[0].span)
	if f.Has("end_behavior") {
		s.EndBehavior = f.Get("end_behavior")
	}
	a.emit("subscription_schedule.updated", s)
	return s, nil
}

// readPhases reads the present phase, which keeps its start and its price, and those to come.
func (a *account) readPhases(f form, s *schedule) ([]phase, error) {
	sub := a.Subscriptions.get(s.Subscription)
	start, err := f.number("phases[0][start_date]", 0)
	if err != nil || start != s.CurrentPhase.Start {
		return nil, refuse("", "the first phase must start when the present one did, at %d", s.CurrentPhase.Start)
	}
	if f.Get("phases[0][items][0][price]") != sub.PriceIDs()[0] {
		return nil, refuse("", "the fake Stripe does not change the price of the present phase")
	}
	var phases []phase
	for i, name := range f.elements("phases") {
		priceID := f.Get(name + "[items][0][price]")
		if i > 0 {
			if _, err := a.sellable(priceID, sub.Currency); err != nil {
				return nil, err
			}
		}
		end, err := phaseEnd(f, name, sub.Anchor, start)
		if err != nil {
			return nil, err
		}
		if end <= max(start, a.now.Unix()) {
			return nil, refuse("", "%s must end in the future, and after it starts", name)
		}
		phases, start = append(phases, newPhase(start, end, priceID)), end
	}
	return phases, nil
}

func phaseEnd(f form, name string, anchor, start int64) (int64, error) {
	if f.Has(name+"[end_date]") && f.Has(name+"[iterations]") {
		return 0, refuse("", "%s takes end_date or iterations, not both", name)
	}
	const tenYears = 120
	iterations, err := f.number(name+"[iterations]", 1)
	if err != nil || iterations > tenYears {
		return 0, refuse("parameter_invalid_integer", "%s takes up to %d iterations", name, tenYears)
	}
	end := start
	for range iterations {
		end = monthAfter(anchor, end)
	}
	return f.number(name+"[end_date]", end)
}

func (a *account) releaseSchedule(f form) (any, error) {
	s, err := a.activeSchedule(f.id)
	if err != nil {
		return nil, err
	}
	sub := a.Subscriptions.get(s.Subscription)
	a.release(s, sub)
	a.emit("customer.subscription.updated", sub)
	return s, nil
}

func (a *account) activeSchedule(id string) (*schedule, error) {
	s, err := a.Schedules.find(id)
	if err == nil && s.Status != "active" {
		return nil, refuse("", "schedule %s is %s, not active", id, s.Status)
	}
	return s, err
}

func (a *account) release(s *schedule, sub *Subscription) {
	s.Status, s.CurrentPhase, s.Subscription, s.Released = "released", nil, "", sub.ID
	sub.Schedule = ""
	a.emit("subscription_schedule.released", s)
}

// follow applies a schedule to the subscription whose period is ending.
func (a *account) follow(s *schedule, sub *Subscription) {
	i := slices.IndexFunc(s.Phases, func(p phase) bool { return sub.PeriodEnd < p.End })
	switch {
	case i < 0 && s.EndBehavior == "cancel":
		a.end(sub, "canceled", sub.PeriodEnd)
	case i < 0:
		a.release(s, sub)
	case s.Phases[i].span != *s.CurrentPhase:
		s.CurrentPhase = new(s.Phases[i].span)
		sub.Items = listOf(a.newItem(a.Prices.get(s.Phases[i].Items[0].Price)))
		a.emit("subscription_schedule.updated", s)
	}
}
