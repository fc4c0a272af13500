package stripe

import (
	"context"

	sdk "github.com/stripe/stripe-go/v76"
)

// Subject reads an event's object back from Stripe, and says what it belongs to.
// The subject of a kind of object that Allot has no use for is empty.
func (c *Client) Subject(ctx context.Context, e Event) (Subject, error) {
	subject, err := c.subject(within(ctx), e.Object, e.ObjectID)
	return subject, failure("read "+e.Object+" "+e.ObjectID, err)
}

func (c *Client) subject(params sdk.Params, kind, id string) (Subject, error) {
	// stripe-go returns an empty object beside an error, never nil.
	withIntent := []*string{new("payment_intent")}
	switch kind {
	case "checkout.session":
		session, err := c.api.CheckoutSessions.Get(id, &sdk.CheckoutSessionParams{Params: params})
		subject := Subject{PaymentID: session.Metadata[paymentKey]}
		if session.Mode == sdk.CheckoutSessionModeSubscription {
			subject.CustomerID = customerID(session.Customer)
		}
		return subject, err
	case "charge":
		charge, err := c.api.Charges.Get(id, &sdk.ChargeParams{Params: params, Expand: withIntent})
		return intentSubject(charge.PaymentIntent), err
	case "refund":
		refund, err := c.api.Refunds.Get(id, &sdk.RefundParams{Params: params, Expand: withIntent})
		return intentSubject(refund.PaymentIntent), err
	case "dispute":
		dispute, err := c.api.Disputes.Get(id, &sdk.DisputeParams{Params: params, Expand: withIntent})
		return intentSubject(dispute.PaymentIntent), err
	case "subscription":
		sub, err := c.api.Subscriptions.Get(id, &sdk.SubscriptionParams{Params: params})
		return Subject{CustomerID: customerID(sub.Customer)}, err
	case "subscription_schedule":
		schedule, err := c.api.SubscriptionSchedules.Get(id, &sdk.SubscriptionScheduleParams{Params: params})
		return Subject{CustomerID: customerID(schedule.Customer)}, err
	case "invoice":
		invoice, err := c.api.Invoices.Get(id, &sdk.InvoiceParams{Params: params})
		return Subject{CustomerID: customerID(invoice.Customer)}, err
	}
	return Subject{}, nil
}

func intentSubject(intent *sdk.PaymentIntent) Subject {
	if intent == nil {
		return Subject{}
	}
	subject := Subject{PaymentID: intent.Metadata[paymentKey], IntentID: intent.ID}
	if intent.Invoice != nil {
		subject.CustomerID = customerID(intent.Customer)
	}
	return subject
}
