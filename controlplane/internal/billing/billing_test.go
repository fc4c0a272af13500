package billing_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	credit = allotv1.AdjustmentDirection_ADJUSTMENT_DIRECTION_CREDIT
	debit  = allotv1.AdjustmentDirection_ADJUSTMENT_DIRECTION_DEBIT

	released = allotv1.AllocationState_ALLOCATION_STATE_RELEASED
)

// opening is when each test's clock starts: ten days before the first of February.
var opening = time.Date(2030, time.January, 22, 0, 0, 0, 0, time.UTC)

const day = 24 * time.Hour

// start returns a server on a stopped clock that admits whatever has any money.
func start(t *testing.T, options ...allottest.Option) *allottest.Server {
	t.Helper()
	t.Parallel()
	return admitting(allottest.Start(t, append(options, allottest.WithClockAt(opening))...))
}

func admitting(srv *allottest.Server) *allottest.Server {
	srv.SetKey("rate_limit.financial_requests_per_minute", "100000")
	srv.SetKey("allocation.min_runway_hours", "0")
	srv.SetKey("allocation.max_concurrent_per_user", "100")
	srv.SetKey("node.probe_interval_seconds", "86400")
	return srv
}

func rent(srv *allottest.Server, org *allotv1.Org, name, sku string) *allotv1.Allocation {
	return srv.Allocate(srv.Operator, &allotv1.CreateAllocationRequest{OrgId: org.Id, Name: name, Sku: sku})
}

func TestRentIsPostedEachWindowAtTheFrozenPrice(t *testing.T) {
	srv := start(t)
	sku := srv.NewSku("gpu", 3600, 1)
	org := srv.NewOrg("physics", 10_000)
	a := rent(srv, org, "train", "gpu")
	_, err := srv.Operator.Skus.UpdateSku(t.Context(), &allotv1.UpdateSkuRequest{Id: sku.Id, PricePerHourMinor: new(int64(1))})
	require.NoError(t, err)

	srv.Advance(59 * time.Second)
	balance := srv.Balance(org.Id)
	assert.EqualValues(t, 10_000, balance.AmountMinor)
	assert.EqualValues(t, 10_000-59, balance.AvailableMinor)
	assert.EqualValues(t, 10_000-59, balance.GetRunwaySeconds())

	srv.Advance(time.Second)
	entry := srv.Ledger(org.Id)[0]
	assert.Equal(t, "rent", entry.Kind)
	assert.Equal(t, a.Id, entry.AllocationId)
	assert.EqualValues(t, -60, entry.AmountMinor)
	assert.EqualValues(t, 10_000-60, entry.BalanceAfterMinor)

	srv.SetKey("billing.window_seconds", "5")
	srv.Advance(0)
	srv.Advance(5 * time.Second)
	assert.EqualValues(t, 65, srv.Allocation(a.Id).ChargedMinor, "a shorter window holds at once")
}

func TestRunningOutOfMoneyReleasesEverythingAtZero(t *testing.T) {
	srv := start(t)
	srv.SetKey("billing.window_seconds", "3600")
	srv.NewSku("gpu", 3*3600, 2)
	srv.NewSku("free", 0, 1)
	org := srv.NewOrg("physics", 100)
	all := []*allotv1.Allocation{rent(srv, org, "a", "gpu"), rent(srv, org, "b", "gpu"), rent(srv, org, "c", "free")}
	cutoff := srv.Now().Add(17 * time.Second)
	assert.WithinDuration(t, cutoff, srv.Balance(org.Id).CutoffAt.AsTime(), 0)

	srv.Advance(17*time.Second - time.Millisecond)
	assert.Equal(t, allotv1.AllocationState_ALLOCATION_STATE_ACTIVE, srv.Allocation(all[0].Id).State)
	srv.Advance(time.Millisecond)
	for _, a := range all {
		gone := srv.Allocation(a.Id)
		assert.Equal(t, released, gone.State)
		assert.Equal(t, allotv1.ReleaseCause_RELEASE_CAUSE_FUNDS, gone.ReleaseCause)
		assert.WithinDuration(t, cutoff, gone.BilledUntil.AsTime(), 0)
	}
	assert.Zero(t, srv.Balance(org.Id).AmountMinor)
	assert.Equal(t, map[string]int64{"adjustments": -100, "org": 0, "revenue": 102, "write_off": -2}, srv.VerifyLedger())

	srv.Adjust(org, 10_000)
	srv.Advance(time.Hour)
	assert.EqualValues(t, 10_000, srv.Balance(org.Id).AmountMinor, "nothing restarts by itself")
}

func TestAfterAnOutageTheChargeIsCappedAtTheBalance(t *testing.T) {
	srv := start(t)
	srv.NewSku("gpu", 100, 1)
	org := srv.NewOrg("physics", 250)
	a := rent(srv, org, "train", "gpu")

	srv.Stop()
	srv.Skip(48 * time.Hour)
	srv = srv.Replica()

	// Whether this or the overdue job comes first, the new money pays for none of the outage.
	assert.EqualValues(t, 1000, srv.Adjust(org, 1000).AmountMinor)
	gone := srv.Await(a.Id, released)
	assert.EqualValues(t, 250, gone.ChargedMinor)
	assert.Equal(t, 150*time.Minute, gone.BilledUntil.AsTime().Sub(gone.ActiveAt.AsTime()))
}

func TestACreditMovesTheCutoff(t *testing.T) {
	srv := start(t)
	srv.NewSku("gpu", 3600, 1)
	org := srv.NewOrg("physics", 30)
	a := rent(srv, org, "train", "gpu")
	srv.Advance(20 * time.Second)
	srv.Adjust(org, 15)
	srv.Advance(24 * time.Second)
	assert.Equal(t, allotv1.AllocationState_ALLOCATION_STATE_ACTIVE, srv.Allocation(a.Id).State)
	srv.Advance(time.Second)
	assert.Equal(t, released, srv.Allocation(a.Id).State)
}

func TestBalanceStateFollowsTheKeys(t *testing.T) {
	srv := start(t)
	srv.NewSku("gpu", 100, 1)
	org := srv.NewOrg("physics", 1000)
	rent(srv, org, "train", "gpu")
	for _, step := range []struct {
		after time.Duration
		want  allotv1.BalanceState
	}{
		{0, allotv1.BalanceState_BALANCE_STATE_HEALTHY},
		{9 * time.Hour, allotv1.BalanceState_BALANCE_STATE_LOW_BALANCE},
		{time.Second, allotv1.BalanceState_BALANCE_STATE_AUTO_RELEASE_PENDING},
		{time.Hour, allotv1.BalanceState_BALANCE_STATE_DEPLETED},
	} {
		srv.Advance(step.after)
		assert.Equal(t, step.want.String(), srv.Balance(org.Id).State.String())
	}
}

func TestLotsAreSpentAllowanceFirstAndPaidFundsLast(t *testing.T) {
	srv := start(t)
	org := srv.NewOrg("physics", 0)
	adjust := func(direction allotv1.AdjustmentDirection, amount int64, paid bool) ([]int64, error) {
		got, err := srv.Operator.Billing.AdjustBalance(t.Context(), &allotv1.AdjustBalanceRequest{
			OrgId: org.Id, Direction: direction, AmountMinor: amount, Currency: "usd", Reason: "test", Paid: paid,
		})
		b := got.GetBalance()
		return []int64{b.GetAllowanceMinor(), b.GetCreditMinor(), b.GetPaidMinor(), b.GetAmountMinor()}, err
	}
	expect := func(direction allotv1.AdjustmentDirection, amount int64, paid bool, want ...int64) {
		t.Helper()
		got, err := adjust(direction, amount, paid)
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
	expect(credit, 300, true, 0, 0, 300, 300)
	expect(credit, 200, false, 0, 200, 300, 500)
	_, err := srv.Operator.Orgs.UpdateOrg(t.Context(), &allotv1.UpdateOrgRequest{Id: org.Id, Allowance: &allotv1.Allowance{MonthlyMinor: 100}})
	require.NoError(t, err)

	expect(debit, 150, false, 0, 150, 300, 450)
	expect(debit, 100, true, 0, 150, 200, 350)
	_, err = adjust(debit, 201, true)
	allottest.Refused(t, err, "INSUFFICIENT_FUNDS")
	expect(debit, 400, false, 0, 0, 0, -50)
	expect(credit, 80, true, 0, 0, 30, 30)
	_, err = adjust(credit, 1_000_000_000_000_000, false)
	assert.Equal(t, "amount_minor", allottest.Refused(t, err, "INVALID_ARGUMENT").Metadata["field"])
	srv.VerifyLedger()
}

func TestAnAdjustmentNeedsItsCurrencyAndAReason(t *testing.T) {
	srv := start(t, allottest.WithCurrency("JPY"))
	org := srv.NewOrg("physics", 500)
	req := &allotv1.AdjustBalanceRequest{OrgId: org.Id, Direction: credit, AmountMinor: 1, Currency: "USD", Reason: "grant"}
	_, err := srv.Operator.Billing.AdjustBalance(t.Context(), req)
	assert.Equal(t, `currency is "USD", and this deployment keeps its books in JPY. Give the amount in JPY.`, allottest.Refused(t, err, "WRONG_CURRENCY").Message)

	_, err = srv.Operator.Billing.AdjustBalance(t.Context(), &allotv1.AdjustBalanceRequest{OrgId: org.Id, AmountMinor: -1, Reason: " "})
	var fields []string
	for _, f := range allottest.Refused(t, err, "INVALID_ARGUMENT").Fields {
		fields = append(fields, f.Field)
	}
	assert.Equal(t, []string{"direction", "amount_minor", "currency", "reason"}, fields)

	entries := srv.Ledger(org.Id)
	require.Len(t, entries, 1)
	audit := srv.Audit(&allotv1.ListAuditEntriesRequest{CorrelationId: entries[0].CorrelationId, Action: "balance.adjusted"})
	require.Len(t, audit, 1)
	assert.Equal(t, "0", audit[0].Before.AsMap()["amount_minor"])
	assert.Equal(t, "500", audit[0].After.AsMap()["amount_minor"])
	assert.Equal(t, "JPY", entries[0].Currency)
}

func TestALateCutoffSparesWhatALaterAllowanceAdmitted(t *testing.T) {
	srv := start(t)
	srv.NewSku("gpu", 100, 2)
	org := srv.NewOrg("physics", 0)
	_, err := srv.Operator.Orgs.UpdateOrg(t.Context(), &allotv1.UpdateOrgRequest{Id: org.Id, Allowance: &allotv1.Allowance{MonthlyMinor: 200}})
	require.NoError(t, err)
	old := rent(srv, org, "old", "gpu")
	_, err = srv.Superuser().Exec(t.Context(), "DELETE FROM timers WHERE kind = 'billing.settle'")
	require.NoError(t, err)
	srv.Skip(31 * 24 * time.Hour)

	fresh := rent(srv, org, "fresh", "gpu")
	assert.EqualValues(t, 200, srv.Await(old.Id, released).ChargedMinor)
	srv.Advance(time.Hour)
	assert.Equal(t, allotv1.AllocationState_ALLOCATION_STATE_ACTIVE, srv.Allocation(fresh.Id).State)
}
