// Package payment takes money through Stripe, gives it back, and keeps the
// ledger in step with what Stripe says of each payment.
//
// An event from Stripe is only a reason to look. The payment is then read back
// whole, and each of its parts moves along a state machine that has no way back.
// So neither the order of events, nor repeats, nor a stale reading can matter.
package payment

import (
	"context"
	"errors"
	"log/slog"
	"slices"

	"github.com/allot-cloud/allot/controlplane/internal/access"
	"github.com/allot-cloud/allot/controlplane/internal/admission"
	"github.com/allot-cloud/allot/controlplane/internal/billing"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/job"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/payment/paymentdb"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/stripe"
)

// What happens to payments, and to their refunds and disputes.
const (
	Received   change.Action = "payment.received"
	Failed     change.Action = "payment.failed"
	Mismatched change.Action = "payment.mismatched"

	RefundSucceeded change.Action = "refund.succeeded"
	RefundFailed    change.Action = "refund.failed"

	DisputeInquiry change.Action = "dispute.inquiry"
	DisputeOpened  change.Action = "dispute.open"
	DisputeLost    change.Action = "dispute.lost"
	DisputeWon     change.Action = "dispute.won"

	started    change.Action = "payment.started"
	reconciled change.Action = "payment.reconciled"
)

// The kinds of payment.
const (
	topUp        = "top_up"
	subscription = "subscription"
	invoice      = "invoice"
)

// A payment's states.
const (
	open       = string(stripe.SessionOpen)
	processing = string(stripe.SessionProcessing)
	paid       = string(stripe.SessionPaid)
	failed     = string(stripe.SessionFailed)
	expired    = string(stripe.SessionExpired)
	mismatch   = "mismatch"
)

// moves is the state machine.
var moves = map[string][]string{
	open:       {processing, paid, failed, expired, mismatch},
	processing: {paid, failed, mismatch},
	failed:     {paid, expired, mismatch},
}

// entering is what is recorded of each state.
var entering = map[string]change.Action{
	processing: "payment.processing", paid: Received, failed: Failed, expired: "payment.expired", mismatch: Mismatched,
}

var (
	syncJob      = job.Kind{Name: "payment.sync", Queue: job.Payments}
	eventJob     = job.Kind{Name: "payment.event", Queue: job.Payments}
	reconcileJob = job.Kind{Name: "payment.reconcile", Queue: job.Payments}
)

// Locator finds payments for the authorizer.
var Locator = access.OrgLocator(ids.Payment, "payment", func(ctx context.Context, tx *store.Tx, id string) (string, error) {
	row, err := paymentdb.New(tx).Get(ctx, id)
	return row.Payment.OrgID, err
})

// Config is what a Service is made of.
type Config struct {
	Writer  *change.Writer
	Keys    *policy.Keys
	Billing *billing.Service
	Gate    *admission.Gate
	// Stripe is nil where payments aren't set up.
	Stripe   *stripe.Client
	Currency string
	// PublicURL and Origins are where a payer may be sent back to.
	PublicURL string
	Origins   []string
	Log       *slog.Logger
}

// Service is the PaymentService, Stripe's webhook endpoint, and the jobs behind them.
type Service struct {
	Config
	// SyncSubscription reads an org's subscription back from Stripe. The domain above sets it.
	SyncSubscription func(ctx context.Context, orgID string) error
}

// New returns the service, with its jobs and reactions registered and its first reconciliation scheduled.
func New(ctx context.Context, cfg Config) (*Service, error) {
	s := &Service{Config: cfg}
	w := cfg.Writer
	w.Jobs.Handle(syncJob, s.WhenSetUp(s.sync))
	w.Jobs.Handle(eventJob, s.WhenSetUp(s.work))
	w.Jobs.Handle(reconcileJob, s.WhenSetUp(s.reconcile))
	w.Sweep("payment.forget_events", forgetEvents)
	w.On(s.closeSessions, org.Archived)
	policy.Paces(w, reconcileJob, policy.ReconcileMinutes)
	if s.Stripe == nil {
		return s, nil
	}
	return s, s.scheduleReconciliation(ctx)
}

// SetUp refuses a call that needs Stripe, where there is no key.
func (s *Service) SetUp() error {
	if s.Stripe == nil {
		return fault.New(fault.NotConfigured, "Payments aren't set up on this server. Ask an operator for a credit, or to start it with ALLOT_STRIPE_SECRET_KEY and ALLOT_STRIPE_WEBHOOK_SECRET.")
	}
	return nil
}

// WhenSetUp makes a job that needs Stripe do nothing without a key. Reconciliation takes it up once there is one.
func (s *Service) WhenSetUp(handle job.Handler) job.Handler {
	if s.Stripe == nil {
		return func(context.Context, string) error { return nil }
	}
	return handle
}

// Explain turns an error from Stripe into one for the caller, and passes any other on.
func (s *Service) Explain(ctx context.Context, err error) error {
	refusal, refused := errors.AsType[*stripe.Refusal](err)
	switch {
	case errors.Is(err, stripe.ErrUnavailable):
		s.Log.WarnContext(ctx, "can't reach Stripe", "error", err)
		return fault.New(fault.Unavailable, "Stripe can't be reached at the moment. Try again shortly; if it goes on, ask an operator to check the server's log.")
	case errors.Is(err, stripe.ErrNotFound):
		s.Log.WarnContext(ctx, "Stripe doesn't know an object", "error", err)
		return fault.New(fault.StripeRefused, "Stripe doesn't know an object that this call needs. Ask an operator whether the key is still that of the same account and mode.")
	case refused:
		return fault.New(fault.StripeRefused, "Stripe refused the request: %q. Change it, or ask an operator.", refusal.Message).With("stripe_code", refusal.Code)
	}
	return err
}

// closeSessions keeps an org whose money is on its way, and else ends its open sessions.
func (s *Service) closeSessions(ctx context.Context, tx *change.Tx, c change.Change) error {
	id, found, err := store.Found(paymentdb.New(tx).OnItsWay(ctx, c.OrgID))
	if found {
		return fault.New(fault.InUse, "The org's top-up %s is still on its way from the bank. Wait until it is paid or has failed.", id).With("id", id)
	}
	if err != nil {
		return err
	}
	return abandon(ctx, tx, c.OrgID, "")
}

// abandon has an org's open sessions of a kind, or of any, expired.
func abandon(ctx context.Context, tx *change.Tx, orgID, kind string) error {
	abandoned, err := paymentdb.New(tx).Abandon(ctx, paymentdb.AbandonParams{OrgID: orgID, Kind: kind})
	for i := 0; err == nil && i < len(abandoned); i++ {
		err = tx.Enqueue(ctx, syncJob, abandoned[i])
	}
	return err
}

func canMove(from, to string) bool { return slices.Contains(moves[from], to) }
