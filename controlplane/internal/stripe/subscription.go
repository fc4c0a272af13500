package stripe

import (
	"context"
	"slices"

	sdk "github.com/stripe/stripe-go/v76"
)

// Subscriptions returns a customer's subscriptions, ended ones too, oldest first.
//
// The methods that change one take it as this has just returned it. They may need
// several requests; if one fails, read the subscription again and repeat the call.
func (c *Client) Subscriptions(ctx context.Context, customerID string) ([]Subscription, error) {
	list := c.api.Subscriptions.List(&sdk.SubscriptionListParams{
		ListParams: paged(ctx),
		Customer:   &customerID,
		Status:     new("all"),
		Expand:     []*string{new("data.schedule")},
	})
	return oldestFirst(list.Iter, "list the subscriptions of "+customerID, subscriptionOf)
}

// Invoices returns the invoices of a customer's subscriptions, oldest first.
func (c *Client) Invoices(ctx context.Context, customerID string) ([]Invoice, error) {
	list := c.api.Invoices.List(&sdk.InvoiceListParams{ListParams: paged(ctx), Customer: &customerID})
	invoices, err := oldestFirst(list.Iter, "list the invoices of "+customerID, invoiceOf)
	return slices.DeleteFunc(invoices, func(i Invoice) bool { return i.SubscriptionID == "" }), err
}

// Upgrade changes the price at once, and bills the difference for the rest of the
// period. It holds even if that bill is not paid. A pending downgrade or
// cancellation is dropped.
func (c *Client) Upgrade(ctx context.Context, sub Subscription, priceID string) error {
	if err := c.release(ctx, sub); err != nil {
		return err
	}
	_, err := c.api.Subscriptions.Update(sub.ID, &sdk.SubscriptionParams{
		Params: within(ctx),
		// Without the item's ID, Stripe would bill both prices.
		Items:             []*sdk.SubscriptionItemsParams{{ID: &sub.ItemID, Price: &priceID}},
		ProrationBehavior: new("always_invoice"),
		CancelAtPeriodEnd: new(false),
	})
	return failure("upgrade subscription "+sub.ID, err)
}

// Downgrade changes the price when the period ends. It takes the place of a
// pending downgrade or cancellation.
func (c *Client) Downgrade(ctx context.Context, sub Subscription, priceID string) error {
	if err := c.setCancellation(ctx, sub, false); err != nil {
		return err
	}
	schedule, err := c.scheduleFor(ctx, sub)
	if err != nil {
		return err
	}
	// Stripe lets the phases that are over be left out, but not the present one's start be moved.
	start := sub.PeriodStart.Unix()
	if schedule.CurrentPhase != nil {
		start = schedule.CurrentPhase.StartDate
	}
	only := func(priceID string) []*sdk.SubscriptionSchedulePhaseItemParams {
		return []*sdk.SubscriptionSchedulePhaseItemParams{{Price: &priceID, Quantity: new(int64(1))}}
	}
	_, err = c.api.SubscriptionSchedules.Update(schedule.ID, &sdk.SubscriptionScheduleParams{
		Params:            within(ctx),
		EndBehavior:       new(string(sdk.SubscriptionScheduleEndBehaviorRelease)),
		ProrationBehavior: new("none"),
		Phases: []*sdk.SubscriptionSchedulePhaseParams{
			{Items: only(sub.Price.ID), StartDate: &start, EndDate: new(sub.PeriodEnd.Unix())},
			{Items: only(priceID), Iterations: new(int64(1))},
		},
	})
	return failure("schedule the downgrade of subscription "+sub.ID, err)
}

// Resume drops a pending downgrade or cancellation, if there is one.
func (c *Client) Resume(ctx context.Context, sub Subscription) error {
	if err := c.release(ctx, sub); err != nil {
		return err
	}
	return c.setCancellation(ctx, sub, false)
}

// CancelAtPeriodEnd lets a subscription run out. A pending downgrade is dropped.
func (c *Client) CancelAtPeriodEnd(ctx context.Context, sub Subscription) error {
	if err := c.release(ctx, sub); err != nil {
		return err
	}
	return c.setCancellation(ctx, sub, true)
}

// CancelNow ends a subscription, and gives nothing back for the rest of its period.
// One that has ended already gives [ErrNotFound].
func (c *Client) CancelNow(ctx context.Context, subscriptionID string) error {
	_, err := c.api.Subscriptions.Cancel(subscriptionID, &sdk.SubscriptionCancelParams{Params: within(ctx)})
	return failure("cancel subscription "+subscriptionID, err)
}

func (c *Client) setCancellation(ctx context.Context, sub Subscription, atPeriodEnd bool) error {
	if sub.CancelAtPeriodEnd == atPeriodEnd {
		return nil
	}
	_, err := c.api.Subscriptions.Update(sub.ID, &sdk.SubscriptionParams{Params: within(ctx), CancelAtPeriodEnd: &atPeriodEnd})
	return failure("change the end of subscription "+sub.ID, err)
}

// scheduleFor returns the schedule that governs sub, which it makes if there is none.
func (c *Client) scheduleFor(ctx context.Context, sub Subscription) (*sdk.SubscriptionSchedule, error) {
	if sub.ScheduleID != "" {
		schedule, err := c.api.SubscriptionSchedules.Get(sub.ScheduleID, &sdk.SubscriptionScheduleParams{Params: within(ctx)})
		return schedule, failure("read schedule "+sub.ScheduleID, err)
	}
	schedule, err := c.api.SubscriptionSchedules.New(&sdk.SubscriptionScheduleParams{Params: within(ctx), FromSubscription: &sub.ID})
	return schedule, failure("create a schedule for subscription "+sub.ID, err)
}

// release frees sub from its schedule, which would undo a change or forbid it.
func (c *Client) release(ctx context.Context, sub Subscription) error {
	if sub.ScheduleID == "" {
		return nil
	}
	_, err := c.api.SubscriptionSchedules.Release(sub.ScheduleID, &sdk.SubscriptionScheduleReleaseParams{Params: within(ctx)})
	return failure("release schedule "+sub.ScheduleID, err)
}

func subscriptionOf(s *sdk.Subscription) Subscription {
	sub := Subscription{
		ID:                s.ID,
		Status:            string(s.Status),
		PeriodStart:       instant(s.CurrentPeriodStart),
		PeriodEnd:         instant(s.CurrentPeriodEnd),
		CancelAtPeriodEnd: s.CancelAtPeriodEnd,
	}
	if s.Items != nil && len(s.Items.Data) > 0 && s.Items.Data[0].Price != nil {
		sub.ItemID, sub.Price = s.Items.Data[0].ID, priceOf(s.Items.Data[0].Price)
	}
	// An ended subscription still names the schedule that ended with it.
	if s.Schedule != nil && s.Schedule.Status == sdk.SubscriptionScheduleStatusActive {
		sub.ScheduleID = s.Schedule.ID
		if next := priceAt(s.Schedule, s.CurrentPeriodEnd); next != sub.Price.ID {
			sub.NextPriceID = next
		}
	}
	return sub
}

// priceAt returns "" for a time that no phase covers.
func priceAt(schedule *sdk.SubscriptionSchedule, unix int64) string {
	for _, phase := range schedule.Phases {
		if phase.StartDate <= unix && unix < phase.EndDate && len(phase.Items) > 0 && phase.Items[0].Price != nil {
			return phase.Items[0].Price.ID
		}
	}
	return ""
}

func invoiceOf(i *sdk.Invoice) Invoice {
	invoice := Invoice{
		Money:    money(i.AmountDue, i.Currency),
		ID:       i.ID,
		IntentID: intentID(i.PaymentIntent),
		Status:   string(i.Status),
		Attempts: i.AttemptCount,
		URL:      i.HostedInvoiceURL,
	}
	if i.Status == sdk.InvoiceStatusPaid {
		invoice.Money = money(i.AmountPaid, i.Currency)
	}
	if i.Subscription != nil {
		invoice.SubscriptionID = i.Subscription.ID
	}
	return invoice
}
