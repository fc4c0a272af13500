package stripe

import (
	"context"
	"strings"

	sdk "github.com/stripe/stripe-go/v76"
)

// CreateCustomer returns the ID of a new customer for an org. A repeat within a
// day returns the same one.
func (c *Client) CreateCustomer(ctx context.Context, orgID, name string) (string, error) {
	customer, err := c.api.Customers.New(&sdk.CustomerParams{
		Params:   once(ctx, "customer", orgID, name),
		Name:     &name,
		Metadata: map[string]string{orgKey: orgID},
	})
	if err != nil {
		return "", failure("create a customer", err)
	}
	return customer.ID, nil
}

// CreateSession opens a hosted payment page. A repeat within a day returns the same one.
func (c *Client) CreateSession(ctx context.Context, checkout Checkout) (Session, error) {
	metadata := map[string]string{paymentKey: checkout.PaymentID, orgKey: checkout.OrgID}
	item := &sdk.CheckoutSessionLineItemParams{Quantity: new(int64(1))}
	params := &sdk.CheckoutSessionParams{
		Params:            once(ctx, "session", checkout.PaymentID),
		ClientReferenceID: &checkout.OrgID,
		Customer:          optional(checkout.CustomerID),
		LineItems:         []*sdk.CheckoutSessionLineItemParams{item},
		Metadata:          metadata,
		SuccessURL:        &checkout.SuccessURL,
		CancelURL:         optional(checkout.CancelURL),
	}
	if checkout.PriceID != "" {
		item.Price = &checkout.PriceID
		params.Mode = new(string(sdk.CheckoutSessionModeSubscription))
		params.SubscriptionData = &sdk.CheckoutSessionSubscriptionDataParams{Metadata: metadata}
	} else {
		amount, err := c.amount(checkout.AmountMinor)
		if err != nil {
			return Session{}, err
		}
		item.PriceData = &sdk.CheckoutSessionLineItemPriceDataParams{
			Currency:    new(strings.ToLower(c.currency)),
			UnitAmount:  &amount,
			ProductData: &sdk.CheckoutSessionLineItemPriceDataProductDataParams{Name: &checkout.Description},
		}
		params.Mode = new(string(sdk.CheckoutSessionModePayment))
		params.PaymentIntentData = &sdk.CheckoutSessionPaymentIntentDataParams{Metadata: metadata}
		if checkout.CustomerID == "" {
			params.CustomerCreation = new(string(sdk.CheckoutSessionCustomerCreationAlways))
		}
	}
	created, err := c.api.CheckoutSessions.New(params)
	if err != nil {
		return Session{}, failure("create a checkout session", err)
	}
	return sessionOf(created), nil
}

// Session reads a session as it stands.
func (c *Client) Session(ctx context.Context, id string) (Session, error) {
	found, err := c.api.CheckoutSessions.Get(id, &sdk.CheckoutSessionParams{
		Params: within(ctx),
		Expand: []*string{new("payment_intent"), new("invoice.payment_intent")},
	})
	if err != nil {
		return Session{}, failure("read checkout session "+id, err)
	}
	return sessionOf(found), nil
}

// ExpireSession closes a session's page. Stripe refuses unless it is open.
func (c *Client) ExpireSession(ctx context.Context, id string) error {
	_, err := c.api.CheckoutSessions.Expire(id, &sdk.CheckoutSessionExpireParams{Params: within(ctx)})
	return failure("expire checkout session "+id, err)
}

func sessionOf(s *sdk.CheckoutSession) Session {
	return Session{
		Money:      money(s.AmountTotal, s.Currency),
		ID:         s.ID,
		URL:        s.URL,
		OrgID:      s.ClientReferenceID,
		CustomerID: customerID(s.Customer),
		IntentID:   intentID(s.PaymentIntent),
		State:      sessionState(s),
	}
}

func sessionState(s *sdk.CheckoutSession) SessionState {
	switch {
	case s.Status == sdk.CheckoutSessionStatusExpired:
		return SessionExpired
	case s.Status != sdk.CheckoutSessionStatusComplete:
		return SessionOpen
	case s.PaymentStatus == sdk.CheckoutSessionPaymentStatusPaid:
		return SessionPaid
	// A subscription can start with nothing to pay, and a top-up can't.
	case s.PaymentStatus == sdk.CheckoutSessionPaymentStatusNoPaymentRequired:
		if s.Mode == sdk.CheckoutSessionModeSubscription {
			return SessionPaid
		}
		return SessionFailed
	// A session looks the same whether its money is late or lost. Its intent tells,
	// which for a subscription is that of the first invoice.
	case hasFailed(s.PaymentIntent), s.Invoice != nil && hasFailed(s.Invoice.PaymentIntent):
		return SessionFailed
	}
	return SessionProcessing
}

func hasFailed(intent *sdk.PaymentIntent) bool {
	return intent != nil &&
		(intent.Status == sdk.PaymentIntentStatusRequiresPaymentMethod || intent.Status == sdk.PaymentIntentStatusCanceled)
}

// optional leaves an empty parameter out, as Stripe reads "" as a wish to unset it.
func optional(text string) *string {
	if text == "" {
		return nil
	}
	return &text
}

func customerID(customer *sdk.Customer) string {
	if customer == nil {
		return ""
	}
	return customer.ID
}

func intentID(intent *sdk.PaymentIntent) string {
	if intent == nil {
		return ""
	}
	return intent.ID
}
