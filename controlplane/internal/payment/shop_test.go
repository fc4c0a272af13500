package payment_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/internal/fakestripe"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	day = 24 * time.Hour

	open       = allotv1.PaymentState_PAYMENT_STATE_OPEN
	processing = allotv1.PaymentState_PAYMENT_STATE_PROCESSING
	paid       = allotv1.PaymentState_PAYMENT_STATE_PAID
	failed     = allotv1.PaymentState_PAYMENT_STATE_FAILED
	expired    = allotv1.PaymentState_PAYMENT_STATE_EXPIRED
	mismatch   = allotv1.PaymentState_PAYMENT_STATE_MISMATCH

	refundPending   = allotv1.RefundState_REFUND_STATE_PENDING
	refundSucceeded = allotv1.RefundState_REFUND_STATE_SUCCEEDED
	refundFailed    = allotv1.RefundState_REFUND_STATE_FAILED
)

// april starts a month of 30 days, which keeps prorations round.
var april = time.Date(2031, time.April, 1, 12, 0, 0, 0, time.UTC)

// A shop is a server with payments set up, and its Stripe.
type shop struct {
	*allottest.Server
	t    *testing.T
	fake *fakestripe.Server
}

// start gives a shop with a stopped clock, and the SKU gpu at $1 an hour.
func start(t *testing.T, options ...allottest.Option) *shop {
	t.Helper()
	t.Parallel()
	return newShop(t, options...)
}

func newShop(t *testing.T, options ...allottest.Option) *shop {
	t.Helper()
	srv, fake := allottest.StartWithStripe(t, append(options, allottest.WithClockAt(april))...)
	srv.SetKey("rate_limit.financial_requests_per_minute", "10000")
	srv.SetKey("allocation.min_runway_hours", "0")
	srv.NewSku("gpu", 100, 1)
	return &shop{srv, t, fake}
}

// org makes an org that has a contact to write to.
func (s *shop) org(slug string, grantMinor int64) *allotv1.Org {
	s.t.Helper()
	org := s.NewOrg(slug, grantMinor)
	_, err := s.Operator.Orgs.UpdateOrg(s.t.Context(), &allotv1.UpdateOrgRequest{Id: org.Id, ContactEmail: new(slug + "@example.com")})
	require.NoError(s.t, err)
	return org
}

func (s *shop) plan(code string, priceMinor int64) {
	s.t.Helper()
	_, err := s.Operator.Plans.CreatePlan(s.t.Context(), &allotv1.CreatePlanRequest{Code: code, PriceMinor: &priceMinor})
	require.NoError(s.t, err)
}

// did requires that something done at Stripe went through, and delivers its events.
func (s *shop) did(err error) {
	s.t.Helper()
	require.NoError(s.t, err)
	s.Deliver(s.fake)
}

// made is did for what returns an ID.
func (s *shop) made(id string, err error) string {
	s.t.Helper()
	s.did(err)
	return id
}

// spend has an org pay an amount in rent.
func (s *shop) spend(org *allotv1.Org, amountMinor int64) {
	s.t.Helper()
	a := s.Allocate(s.Operator, &allotv1.CreateAllocationRequest{OrgId: org.Id, Name: "work", Sku: "gpu"})
	s.Advance(time.Duration(amountMinor) * time.Hour / 100)
	s.Release(s.Operator, a.Id, "done")
}

// tryRefund asks for an amount, or with 0 for the most.
func (s *shop) tryRefund(paymentID string, amountMinor int64) (*allotv1.Refund, error) {
	req := &allotv1.CreateRefundRequest{PaymentId: paymentID, Reason: "asked for"}
	if amountMinor != 0 {
		req.AmountMinor = &amountMinor
	}
	resp, err := s.Operator.Payments.CreateRefund(s.t.Context(), req)
	return resp.GetRefund(), err
}

// refund is tryRefund, with its events delivered. It returns the reply's refund.
func (s *shop) refund(paymentID string, amountMinor int64) *allotv1.Refund {
	s.t.Helper()
	r, err := s.tryRefund(paymentID, amountMinor)
	s.did(err)
	return r
}

func (s *shop) assertState(paymentID string, want allotv1.PaymentState) {
	s.t.Helper()
	assert.Equal(s.t, want.String(), s.Payment(paymentID).Payment.State.String())
}

// funds are a balance, and its lots by source.
type funds struct{ Balance, Credit, Paid, Held int64 }

func (s *shop) funds(org *allotv1.Org) funds {
	s.t.Helper()
	b := s.Balance(org.Id)
	return funds{b.AmountMinor, b.CreditMinor, b.PaidMinor, b.HeldMinor}
}

// totals are those of the platform's accounts that are not zero.
type totals = map[string]int64

// totals verifies the ledger.
func (s *shop) totals() totals {
	s.t.Helper()
	platform := totals{}
	for account, minor := range s.VerifyLedger() {
		if minor != 0 && account != "org" {
			platform[account] = minor
		}
	}
	return platform
}

func (s *shop) assertBooks(org *allotv1.Org, want funds, platform totals) {
	s.t.Helper()
	assert.Equal(s.t, want, s.funds(org))
	assert.Equal(s.t, platform, s.totals())
}
