package stripe

import "time"

// Money is an amount in ISO 4217 minor units, with its currency in upper case.
type Money struct {
	AmountMinor int64
	Currency    string
}

// A Checkout is what a hosted payment page is to sell: a top-up, or with a price a subscription.
type Checkout struct {
	// PaymentID is Allot's own. The session and its payment intent both carry it.
	PaymentID, OrgID string
	// CustomerID may be empty for a top-up. Stripe then makes a customer when it is paid.
	CustomerID string
	// Description and AmountMinor are those of a top-up.
	Description string
	AmountMinor int64
	PriceID     string

	SuccessURL, CancelURL string
}

// A SessionState says how far a session's money has come.
type SessionState string

// The states of a session.
const (
	SessionOpen SessionState = "open"
	// SessionProcessing is complete, by a method whose money comes later.
	SessionProcessing SessionState = "processing"
	SessionPaid       SessionState = "paid"
	SessionFailed     SessionState = "failed"
	SessionExpired    SessionState = "expired"
)

// A Session is a Checkout Session.
type Session struct {
	Money
	ID, URL string
	// OrgID is the client reference.
	OrgID                string
	CustomerID, IntentID string
	State                SessionState
}

// A RefundState folds Stripe's statuses into those that matter to the books.
type RefundState string

// The states of a refund. One that has succeeded can still fail.
const (
	RefundPending   RefundState = "pending"
	RefundSucceeded RefundState = "succeeded"
	RefundFailed    RefundState = "failed"
)

// A Refund is money on its way back to the payer.
type Refund struct {
	Money
	ID string
	// RefundID is Allot's own. It is empty for a refund made in Stripe's dashboard.
	RefundID      string
	State         RefundState
	FailureReason string
}

// A DisputeState folds Stripe's statuses into those that matter to the books.
type DisputeState string

// The states of a dispute.
const (
	// DisputeInquiry has taken no money, whether it is open or closed.
	DisputeInquiry DisputeState = "inquiry"
	DisputeOpen    DisputeState = "open"
	DisputeLost    DisputeState = "lost"
	DisputeWon     DisputeState = "won"
)

// A Dispute is a payer's claim, through their bank, to have a payment back.
type Dispute struct {
	Money
	ID     string
	State  DisputeState
	Reason string
}

// A Price sells a subscription.
type Price struct {
	Money
	ID string
	// Monthly says that it is active, and bills a fixed amount every month.
	Monthly bool
}

// A Subscription is a customer's standing order of one price.
type Subscription struct {
	ID, ItemID string
	// Status is in Stripe's words: active, past_due, canceled and so on.
	Status                 string
	Price                  Price
	PeriodStart, PeriodEnd time.Time
	CancelAtPeriodEnd      bool
	// ScheduleID is set while a schedule governs it, and NextPriceID if that changes the price at PeriodEnd.
	ScheduleID, NextPriceID string
}

// An Invoice is a subscription's bill. Its Money is what was paid of a paid one, and else what is due.
type Invoice struct {
	Money
	ID, SubscriptionID, IntentID string
	// Status is in Stripe's words: draft, open, paid, uncollectible or void.
	Status string
	// Attempts counts the tries to collect it.
	Attempts int64
	// URL is the page on which the customer can pay it.
	URL string
}

// An Event says that an object may have changed. Nothing else in it is trusted.
type Event struct {
	ID, Type string
	// Object is the kind of ObjectID, such as "checkout.session" or "invoice".
	Object, ObjectID string
	CreatedAt        time.Time
}

// A Subject is what an event's object belongs to. Any part may be empty.
type Subject struct {
	// PaymentID is Allot's own, from the session or the payment intent.
	PaymentID string
	// IntentID is set for a charge, a refund or a dispute.
	IntentID string
	// CustomerID is set for a subscription, a schedule or an invoice, and for the
	// payment of one.
	CustomerID string
}
