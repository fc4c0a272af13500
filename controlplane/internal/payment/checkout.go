package payment

import (
	"context"

	"github.com/allot-cloud/allot/controlplane/internal/admission"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/payment/paymentdb"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/stripe"
	"github.com/allot-cloud/allot/internal/money"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// A Checkout is a session that Stripe has made. Until it is kept, no one has its
// URL, so a failure in between leaves nothing that can be paid.
type Checkout struct {
	URL string
	row paymentdb.Payment
}

// CreateTopUp starts a Checkout session that adds to the balance.
func (s *Service) CreateTopUp(ctx context.Context, req *allotv1.CreateTopUpRequest) (*allotv1.CreateTopUpResponse, error) {
	var c Checkout
	return change.ReplyAfter(ctx, s.Writer, func() error {
		payer, err := s.Payer(ctx, req.OrgId)
		if err != nil {
			return err
		}
		if err := s.checkDeposit(ctx, payer.Org, req); err != nil {
			return err
		}
		asked := admission.TopUpRequest{OrgID: req.OrgId, AmountMinor: req.AmountMinor, Currency: s.Currency}
		if err := s.Gate.AdmitAlone(ctx, req.OrgId, admission.Question{Action: admission.CreateTopUp, Request: asked}); err != nil {
			return err
		}
		c, err = s.checkout(ctx, paymentdb.Payment{OrgID: req.OrgId, Kind: topUp, AmountMinor: req.AmountMinor}, req.ReturnUrl,
			stripe.Checkout{CustomerID: payer.CustomerID, AmountMinor: req.AmountMinor, Description: "Top-up for " + payer.Slug})
		return err
	}, func(tx *change.Tx) (*allotv1.CreateTopUpResponse, error) {
		shown, err := s.Keep(ctx, tx, c)
		return &allotv1.CreateTopUpResponse{CheckoutUrl: c.URL, Payment: shown}, err
	})
}

func (s *Service) checkDeposit(ctx context.Context, o org.Org, req *allotv1.CreateTopUpRequest) error {
	keys, err := s.Keys.For(ctx, o.Subject(""))
	if err != nil {
		return err
	}
	least, most := policy.MinimumDepositMinor.In(keys), policy.MaximumDepositMinor.In(keys)
	var refusal *fault.Error
	switch bounds := "from " + s.format(least) + " to " + s.format(most); {
	case fault.CheckCurrency(req.Currency, s.Currency) != nil:
		refusal = fault.OfField(fault.WrongCurrency, "currency", "is %q, and this deployment keeps its books in %s. Give an amount %s", req.Currency, s.Currency, bounds)
	case req.AmountMinor < least || req.AmountMinor > most:
		refusal = fault.OfField(fault.AmountOutOfBounds, "amount_minor", "is %s, and a top-up must be %s (%d to %d). Give an amount within that", s.format(req.AmountMinor), bounds, least, most)
	default:
		return s.checkStep(req.AmountMinor)
	}
	return refusal.With("currency", s.Currency).With("minimum_minor", least).With("maximum_minor", most)
}

func (s *Service) checkStep(amountMinor int64) error {
	if step := s.Stripe.StepMinor(); amountMinor%step != 0 {
		return fault.Invalid("amount_minor", "must be a multiple of %d, as Stripe moves %s in steps of %s", step, s.Currency, s.format(step))
	}
	return nil
}

// CheckoutPlan starts a session that sells a plan, at a price, to an org that has a customer.
func (s *Service) CheckoutPlan(ctx context.Context, payer Payer, planID string, price stripe.Price, returnURL string) (Checkout, error) {
	return s.checkout(ctx, paymentdb.Payment{OrgID: payer.ID, Kind: subscription, AmountMinor: price.AmountMinor, PlanID: planID}, returnURL,
		stripe.Checkout{CustomerID: payer.CustomerID, PriceID: price.ID})
}

func (s *Service) checkout(ctx context.Context, row paymentdb.Payment, returnURL string, order stripe.Checkout) (Checkout, error) {
	back, err := s.ReturnURL(ctx, returnURL)
	if err != nil {
		return Checkout{}, err
	}
	row.ID, row.State = ids.Payment.New(), open
	order.PaymentID, order.OrgID, order.SuccessURL, order.CancelURL = row.ID, row.OrgID, back, back
	session, err := s.Stripe.CreateSession(ctx, order)
	row.StripeID = session.ID
	return Checkout{session.URL, row}, s.Explain(ctx, err)
}

// Keep stores a session. One for a plan takes the place of the org's others, so that it can't subscribe twice.
func (s *Service) Keep(ctx context.Context, tx *change.Tx, c Checkout) (*allotv1.Payment, error) {
	if _, err := org.LockLive(ctx, tx, c.row.OrgID); err != nil {
		return nil, err
	}
	if c.row.Kind == subscription {
		if err := abandon(ctx, tx, c.row.OrgID, subscription); err != nil {
			return nil, err
		}
	}
	c.row.CreatedAt = tx.Now()
	shown := s.show(payment{Payment: c.row})
	tx.Record(change.Change{Action: started, OrgID: shown.OrgId, TargetID: shown.Id, After: shown})
	return shown, paymentdb.New(tx).Save(ctx, paymentdb.SaveParams(c.row))
}

func (s *Service) format(minor int64) string { return money.Format(minor, s.Currency) }
