package payment

import (
	"context"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/payment/paymentdb"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

// A Payer is an org, with its customer at Stripe if it has one.
type Payer struct {
	org.Org
	CustomerID string
}

// Payer reads an org that is about to deal with Stripe.
func (s *Service) Payer(ctx context.Context, orgID string) (Payer, error) {
	if err := s.SetUp(); err != nil {
		return Payer{}, err
	}
	return store.Read(ctx, s.Writer.DB, func(tx *store.Tx) (Payer, error) { return ReadPayer(ctx, tx, orgID) })
}

// ReadPayer is Payer within a transaction, whether or not payments are set up.
func ReadPayer(ctx context.Context, tx *store.Tx, orgID string) (p Payer, err error) {
	if p.Org, err = org.Get(ctx, tx, orgID); err != nil {
		return p, err
	}
	p.CustomerID, _, err = store.Found(paymentdb.New(tx).CustomerOf(ctx, orgID))
	return p, err
}

// WithCustomer gives a payer a customer, if they have none. Of two that are made at once, the first is kept.
func (s *Service) WithCustomer(ctx context.Context, p Payer) (Payer, error) {
	if p.CustomerID != "" {
		return p, nil
	}
	id, err := s.Stripe.CreateCustomer(ctx, p.ID, p.Slug)
	if err != nil {
		return p, s.Explain(ctx, err)
	}
	err = s.Writer.Do(ctx, func(tx *change.Tx) error {
		return paymentdb.New(tx).AddCustomer(ctx, paymentdb.AddCustomerParams{OrgID: p.ID, StripeID: id})
	})
	if err != nil {
		return p, err
	}
	return s.Payer(ctx, p.ID)
}
