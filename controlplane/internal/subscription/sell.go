package subscription

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/payment"
	"github.com/allot-cloud/allot/controlplane/internal/stripe"
	"github.com/allot-cloud/allot/controlplane/internal/subscription/subscriptiondb"
	"github.com/allot-cloud/allot/internal/money"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// ListSubscriptionPlans lists the plans that have a price.
func (s *Service) ListSubscriptionPlans(ctx context.Context, req *allotv1.ListSubscriptionPlansRequest) (*allotv1.ListSubscriptionPlansResponse, error) {
	if err := s.payments.SetUp(); err != nil {
		return nil, err
	}
	plans, next, err := s.plans.ListForSale(ctx, req)
	return &allotv1.ListSubscriptionPlansResponse{Plans: plans, NextPageToken: next}, err
}

// CreateSubscription starts a Checkout session for a plan.
func (s *Service) CreateSubscription(ctx context.Context, req *allotv1.CreateSubscriptionRequest) (*allotv1.CreateSubscriptionResponse, error) {
	var c payment.Checkout
	return change.ReplyAfter(ctx, s.writer, func() (err error) {
		c, err = s.checkout(ctx, req)
		return s.payments.Explain(ctx, err)
	}, func(tx *change.Tx) (*allotv1.CreateSubscriptionResponse, error) {
		shown, err := s.payments.Keep(ctx, tx, c)
		return &allotv1.CreateSubscriptionResponse{CheckoutUrl: c.URL, Payment: shown}, err
	})
}

func (s *Service) checkout(ctx context.Context, req *allotv1.CreateSubscriptionRequest) (none payment.Checkout, _ error) {
	payer, err := s.payments.Payer(ctx, req.OrgId)
	if err != nil {
		return none, err
	}
	r, err := s.sync(ctx, req.OrgId)
	switch sub := r.current(); {
	case err != nil:
		return none, err
	case isLive(sub.Status):
		return none, fault.New(fault.InvalidStateTransition, "Org %s has a subscription already. To move it to another plan, use `allot subscription change`.", payer.Slug).With("from", sub.Status)
	case slices.ContainsFunc(r.invoices, r.overdue):
		return none, errOverdue(sub)
	}
	plan, err := s.plans.Find(ctx, req.Plan)
	if err != nil {
		return none, err
	}
	price, err := s.priceOf(ctx, plan)
	if err != nil {
		return none, err
	}
	if payer, err = s.payments.WithCustomer(ctx, payer); err != nil {
		return none, err
	}
	return s.payments.CheckoutPlan(ctx, payer, plan.Id, price, req.ReturnUrl)
}

func errOverdue(sub stripe.Subscription) error {
	return fault.New(fault.InvalidStateTransition, "The org has a bill that is overdue. Pay it first; `allot subscription status` has the link.").With("from", sub.Status)
}

// priceOf returns the price that sells a plan: the one that it names, or else one that Allot has Stripe make.
func (s *Service) priceOf(ctx context.Context, plan *allotv1.Plan) (price stripe.Price, err error) {
	switch {
	case plan.StripePriceId != "":
		price, err = s.payments.Stripe.Price(ctx, plan.StripePriceId)
		wanted := stripe.Money{AmountMinor: cmp.Or(plan.GetPriceMinor(), price.AmountMinor), Currency: plan.Currency}
		if errors.Is(err, stripe.ErrNotFound) || err == nil && (!price.Monthly || price.Money != wanted) {
			return price, fault.New(fault.NotConfigured, "Plan %s names the Stripe price %q, which is not an active price of %s a month. Ask an operator to correct the plan.",
				plan.Code, plan.StripePriceId, money.Format(wanted.AmountMinor, wanted.Currency))
		}
	case plan.GetPriceMinor() > 0:
		price, err = s.payments.Stripe.EnsurePrice(ctx, plan.Id, cmp.Or(plan.DisplayName, plan.Code), plan.GetPriceMinor())
	default:
		err = fault.Invalid("plan", "%q has no price, and only an operator can assign it. `allot subscription plans` shows those that are sold", plan.Code)
	}
	if err != nil {
		return price, err
	}
	q := subscriptiondb.New(s.writer.DB.Pool())
	if err := q.RememberPrice(ctx, subscriptiondb.RememberPriceParams{StripeID: price.ID, PlanID: plan.Id}); err != nil {
		return price, err
	}
	sold, err := q.PlanOfPrice(ctx, price.ID)
	if err == nil && sold != plan.Id {
		err = fault.New(fault.NotConfigured, "Plan %s names the Stripe price %q, which sells another plan. Ask an operator to give it a price of its own.", plan.Code, price.ID)
	}
	return price, err
}

// ChangeSubscription moves a subscription to another plan, or keeps it on its own after all.
func (s *Service) ChangeSubscription(ctx context.Context, req *allotv1.ChangeSubscriptionRequest) (*allotv1.ChangeSubscriptionResponse, error) {
	return change.ReplyAfter(ctx, s.writer, func() error {
		return s.alter(ctx, req.OrgId, func(sub stripe.Subscription, planID string) error {
			plan, err := s.plans.Find(ctx, req.Plan)
			if err != nil {
				return err
			}
			if plan.Id == planID {
				return s.payments.Stripe.Resume(ctx, sub)
			}
			price, err := s.priceOf(ctx, plan)
			switch {
			case err != nil:
				return err
			case price.AmountMinor < sub.Price.AmountMinor:
				return s.payments.Stripe.Downgrade(ctx, sub, price.ID)
			case isOverdue(sub.Status):
				return errOverdue(sub)
			}
			return s.payments.Stripe.Upgrade(ctx, sub, price.ID)
		})
	}, func(tx *change.Tx) (*allotv1.ChangeSubscriptionResponse, error) {
		status, err := s.record(ctx, tx, changeRequested, req.OrgId, "To plan "+req.Plan+".")
		return &allotv1.ChangeSubscriptionResponse{BillingStatus: status}, err
	})
}

// CancelSubscription ends a subscription at its period's end.
func (s *Service) CancelSubscription(ctx context.Context, req *allotv1.CancelSubscriptionRequest) (*allotv1.CancelSubscriptionResponse, error) {
	return change.ReplyAfter(ctx, s.writer, func() error {
		return s.alter(ctx, req.OrgId, func(sub stripe.Subscription, _ string) error { return s.payments.Stripe.CancelAtPeriodEnd(ctx, sub) })
	}, func(tx *change.Tx) (*allotv1.CancelSubscriptionResponse, error) {
		status, err := s.record(ctx, tx, cancelRequested, req.OrgId, req.Reason)
		return &allotv1.CancelSubscriptionResponse{BillingStatus: status}, err
	})
}

// alter has fn change an org's live subscription at Stripe, between two readings.
// Fn asks for an end state, so a call that fails at any point can be repeated.
func (s *Service) alter(ctx context.Context, orgID string, fn func(sub stripe.Subscription, planID string) error) error {
	r, err := s.sync(ctx, orgID)
	sub := r.current()
	if err == nil && !isLive(sub.Status) {
		err = fault.New(fault.InvalidStateTransition, "The org has no subscription. Start one with `allot subscription create`.").With("from", cmp.Or(sub.Status, "none"))
	}
	if err == nil {
		err = fn(sub, r.plans[sub.Price.ID])
	}
	if err == nil {
		_, err = s.sync(ctx, orgID)
	}
	return s.payments.Explain(ctx, err)
}

func (s *Service) record(ctx context.Context, tx *change.Tx, action change.Action, orgID, reason string) (*allotv1.BillingStatus, error) {
	status, err := s.Status(ctx, tx.Tx, orgID)
	tx.Record(change.Change{Action: action, OrgID: orgID, TargetID: orgID, After: status, Reason: reason})
	return status, err
}

// CreatePortalSession opens Stripe's customer portal.
func (s *Service) CreatePortalSession(ctx context.Context, req *allotv1.CreatePortalSessionRequest) (*allotv1.CreatePortalSessionResponse, error) {
	var url string
	return change.ReplyAfter(ctx, s.writer, func() error {
		payer, err := s.payments.Payer(ctx, req.OrgId)
		if err != nil {
			return err
		}
		back, err := s.payments.ReturnURL(ctx, req.ReturnUrl)
		if err != nil {
			return err
		}
		if payer, err = s.payments.WithCustomer(ctx, payer); err == nil {
			url, err = s.payments.Stripe.PortalURL(ctx, payer.CustomerID, back)
		}
		return s.payments.Explain(ctx, err)
	}, func(tx *change.Tx) (*allotv1.CreatePortalSessionResponse, error) {
		_, err := s.record(ctx, tx, portalOpened, req.OrgId, "")
		return &allotv1.CreatePortalSessionResponse{PortalUrl: url}, err
	})
}
