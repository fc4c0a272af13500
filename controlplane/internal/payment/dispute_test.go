package payment_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func TestADisputeTakesItsAmountWhileTheBankHasIt(t *testing.T) {
	s := start(t)
	org := s.org("physics", 0)
	id := s.TopUp(s.fake, org, 5000)
	s.spend(org, 1200)
	s.Adjust(org, 700)
	untouched := func() {
		t.Helper()
		s.assertBooks(org, funds{Balance: 4500, Credit: 700, Paid: 3800}, totals{"payments": -5000, "revenue": 1200, "adjustments": -700})
	}

	s.did(s.fake.CloseInquiry(s.made(s.fake.OpenInquiry(id, 0))))
	whole := s.made(s.fake.OpenInquiry(id, 0))
	untouched()

	s.did(s.fake.EscalateInquiry(whole))
	s.assertBooks(org, funds{Balance: -500}, totals{"revenue": 1200, "adjustments": -700})
	assert.Equal(t, allotv1.BalanceState_BALANCE_STATE_DEPLETED, s.Balance(org.Id).State)
	s.assertMost(id, 1, "0")
	s.did(s.fake.WinDispute(whole))
	untouched()

	more := s.made(s.fake.OpenDispute(id, 5100))
	s.did(s.fake.LoseDispute(more))
	s.assertBooks(org, funds{Balance: -600}, totals{"payments": 100, "revenue": 1200, "adjustments": -700})
	s.TopUp(s.fake, org, 1000)
	s.assertBooks(org, funds{Balance: 400, Paid: 400}, totals{"payments": -900, "revenue": 1200, "adjustments": -700})

	got := s.Payment(id)
	assert.EqualValues(t, 5100, got.Payment.DisputedMinor)
	states := map[allotv1.DisputeState]int64{}
	for _, d := range got.Disputes {
		states[d.State] += d.AmountMinor
	}
	assert.Equal(t, map[allotv1.DisputeState]int64{
		allotv1.DisputeState_DISPUTE_STATE_INQUIRY: 5000, allotv1.DisputeState_DISPUTE_STATE_WON: 5000, allotv1.DisputeState_DISPUTE_STATE_LOST: 5100,
	}, states)
	assert.Equal(t, 2, s.CountEvents(org.Id, "dispute.open"))
	assert.Equal(t, 1, s.CountMail("$51.00 is disputed"))
}

func TestADisputeReleasesWhatItLeavesUnpaid(t *testing.T) {
	s := start(t)
	org := s.org("physics", 0)
	id := s.TopUp(s.fake, org, 5000)
	a := s.Allocate(s.Operator, &allotv1.CreateAllocationRequest{OrgId: org.Id, Name: "work", Sku: "gpu"})
	s.Advance(day)
	dispute := s.made(s.fake.OpenDispute(id, 0))
	s.Await(a.Id, allotv1.AllocationState_ALLOCATION_STATE_RELEASED)
	s.Advance(day)
	s.assertBooks(org, funds{Balance: -2400}, totals{"revenue": 2400})

	// The win and a refund that follows it are heard of together.
	require.NoError(t, s.fake.WinDispute(dispute))
	s.made(s.fake.RefundInDashboard(id, 0))
	assert.Equal(t, parts{"provider_refund", 2600, 2400}, partsOf(s.lastRefund(id)))
	s.assertBooks(org, funds{}, totals{})
}

func TestADisputedInvoiceIsOwedFromTheBalance(t *testing.T) {
	s := start(t)
	org := s.org("physics", 0)
	s.plan("pro", 3000)
	s.Subscribe(s.fake, org.Id, "pro")
	dispute := s.made(s.fake.OpenDispute(s.fake.Invoices()[0].ID, 0))
	s.assertBooks(org, funds{Balance: -3000}, totals{"revenue": 3000})
	s.did(s.fake.WinDispute(dispute))
	s.assertBooks(org, funds{}, totals{"revenue": 3000, "payments": -3000})
}
