package usage_test

import (
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func under(reservationID string, quantity int64) *event {
	e := use(quantity)
	e.ReservationId = reservationID
	return e
}

func TestConcurrentReservationsFillTheQuotaExactly(t *testing.T) {
	r := start(t, &allotv1.Quota{Limit: 250})
	replicas := []*allottest.Server{r.Server, r.Replica()}
	race := func(quantity int64) (granted int64) {
		var callers sync.WaitGroup
		var count atomic.Int64
		for i := range 200 {
			callers.Go(func() {
				checked, err := replicas[i%2].Operator.Usage.CheckQuota(t.Context(), &allotv1.CheckQuotaRequest{OrgId: r.org.Id, Meter: "events", Quantity: quantity, Reserve: true})
				if err != nil {
					assert.Equal(t, client.ReasonQuotaExceeded, client.Reason(err))
					return
				}
				count.Add(1)
				assert.LessOrEqual(t, checked.Usage.Reserved, int64(300))
			})
		}
		callers.Wait()
		return count.Load()
	}
	assert.EqualValues(t, 200, race(1), "none is refused while there is room")
	assert.EqualValues(t, 33, race(3))
	assert.EqualValues(t, 1, race(1), "one gets the last unit")
	assert.EqualValues(t, 300, r.events().Reserved)
	assert.Equal(t, 1, r.CountEvents(r.org.Id, "quota.blocked"))
}

func TestAReservationIsSettledReleasedOrExpires(t *testing.T) {
	r := start(t, &allotv1.Quota{Limit: 100, HardPercent: new(int32(100))})
	stands := func() []int64 { u := r.events(); return []int64{u.Used, u.Reserved, u.GetRemaining()} }
	settled, released, expired := r.reserve(50), r.reserve(30), r.reserve(20)
	r.refused(client.ReasonQuotaExceeded, use(1))

	r.record(under(settled, 10))
	assert.Equal(t, []int64{10, 50, 40}, stands())
	r.refused(client.ReasonQuotaExceeded, under(settled, 41))

	for range 2 {
		_, err := r.service.Usage.ReleaseReservation(t.Context(), &allotv1.ReleaseReservationRequest{OrgId: r.org.Id, Id: released})
		require.NoError(t, err)
		assert.Equal(t, []int64{10, 20, 70}, stands())
	}

	r.Skip(5 * time.Minute)
	assert.Equal(t, []int64{10, 0, 90}, stands())
	r.record(under(expired, 500))
	assert.Equal(t, []int64{510, 0, 0}, stands(), "usage under a reservation is always recorded")
}

func TestARepeatedCheckReservesOnce(t *testing.T) {
	r := start(t, nil)
	ctx, req := client.WithIdempotencyKey(t.Context(), "once"), &allotv1.CheckQuotaRequest{OrgId: r.org.Id, Meter: "events", Quantity: 5, Reserve: true}
	for range 2 {
		_, err := r.service.Usage.CheckQuota(ctx, req)
		require.NoError(t, err)
	}
	req.Reserve = false
	checked, err := r.service.Usage.CheckQuota(t.Context(), req)
	require.NoError(t, err)
	assert.EqualValues(t, 5, checked.Usage.Reserved)
}

func TestAReservationHoldsMoneyUntilItEnds(t *testing.T) {
	r := start(t, nil)
	r.price(1, 2)
	r.Adjust(r.org, 1010)
	first := r.reserve(1001)
	r.reserve(1000)
	assert.EqualValues(t, 9, r.Balance(r.org.Id).AvailableMinor)
	_, err := r.tryReserve(19)
	allottest.Refused(t, err, client.ReasonInsufficientFunds)

	r.record(under(first, 4))
	assert.EqualValues(t, 508, r.Balance(r.org.Id).AvailableMinor)
	r.Advance(5 * time.Minute)
	assert.EqualValues(t, 1008, r.Balance(r.org.Id).AvailableMinor)
	assert.Zero(t, r.CountEvents(r.org.Id, "balance.low"), "a hold that passes is no news")

	r.reserve(10)
	_, err = r.Operator.Orgs.DeleteOrg(t.Context(), &allotv1.DeleteOrgRequest{Id: r.org.Id})
	require.NoError(t, err, "a reservation doesn't stand in the way of a deletion")
	assert.Zero(t, r.count("ledger_holds"))
	r.VerifyLedger()
}

func TestAReservationNeverCutsMachinesOff(t *testing.T) {
	r := start(t, nil)
	r.price(1, 1)
	r.SetKey("allocation.min_runway_hours", "0")
	r.NewSku("gpu", 3600, 1)
	r.Adjust(r.org, 1000)
	running := r.Allocate(r.Operator, &allotv1.CreateAllocationRequest{OrgId: r.org.Id, Name: "train", Sku: "gpu"})
	_, err := r.tryReserve(700)
	allottest.Refused(t, err, client.ReasonInsufficientFunds)
	r.reserve(699)
	r.Advance(5 * time.Minute)
	r.Advance(5 * time.Minute)
	assert.Equal(t, allotv1.AllocationState_ALLOCATION_STATE_ACTIVE, r.Allocation(running.Id).State)
	assert.EqualValues(t, 400, r.Balance(r.org.Id).AvailableMinor)
}
