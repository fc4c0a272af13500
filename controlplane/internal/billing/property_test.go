package billing_test

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// forSeeds runs a property through the API of a real server, once for each seed. A failure names its seed.
func forSeeds(t *testing.T, property func(*testing.T, *allottest.Server, *rand.Rand)) {
	t.Parallel()
	for seed := range uint64(3) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			property(t, start(t), rand.New(rand.NewPCG(seed, seed)))
		})
	}
}

func TestAChargeDoesNotDependOnTheWindow(t *testing.T) {
	forSeeds(t, func(t *testing.T, srv *allottest.Server, random *rand.Rand) {
		price, nodes := 1+random.Int64N(5000), 1+random.Int32N(2)
		windows := []int{1, 7, 60, 1 + random.IntN(3600)}
		srv.NewSku("gpu", price, len(windows)*int(nodes))
		var all []*allotv1.Allocation
		for i, window := range windows {
			org := srv.NewOrg(fmt.Sprint("org-", i), 1_000_000)
			_, err := srv.Operator.Policy.CreatePolicyKey(t.Context(), &allotv1.CreatePolicyKeyRequest{
				Key: "billing.window_seconds", Value: fmt.Sprint(window), Scope: "org", ScopeId: org.Id,
			})
			require.NoError(t, err)
			all = append(all, srv.Allocate(srv.Operator, &allotv1.CreateAllocationRequest{OrgId: org.Id, Name: "train", Sku: "gpu", NodeCount: &nodes}))
		}

		// Steps of every size, which end on the hour and so must cost the price exactly.
		left := time.Hour
		for range 20 {
			step := time.Duration(random.Int64N(int64(time.Second << random.IntN(8)))).Truncate(time.Microsecond)
			srv.Advance(step)
			left -= step
		}
		srv.Advance(left)

		for i, a := range all {
			assert.Equal(t, price*int64(nodes), srv.Release(srv.Operator, a.Id, "").ChargedMinor, "window of %d s", windows[i])
			assert.Equal(t, 1_000_000-price*int64(nodes), srv.Balance(a.OrgId).AmountMinor)
		}
		assert.Greater(t, len(srv.Ledger(all[0].OrgId)), len(srv.Ledger(all[2].OrgId)), "the windows must really have differed")
	})
}

// A history is a random run of credits, debits, allocations, releases and time.
type history struct {
	orgs        []*allotv1.Org
	allocations []string
	// adjusted is what operators put in, less what they took out.
	adjusted int64
	// releasedAt is when the test asked for each release.
	releasedAt map[string]time.Time
}

func play(t *testing.T, srv *allottest.Server, random *rand.Rand) history {
	h := history{releasedAt: map[string]time.Time{}}
	skus := []string{"small", "large"}
	srv.NewSku("small", 1+random.Int64N(500), 4)
	srv.NewSku("large", 3600+random.Int64N(20_000), 4)
	for i := range 2 {
		h.orgs, h.adjusted = append(h.orgs, srv.NewOrg(fmt.Sprint("org-", i), 2000)), h.adjusted+2000
	}
	for step := range 50 {
		org := h.orgs[random.IntN(len(h.orgs))]
		switch random.IntN(7) {
		case 0:
			amount := []int64{1, 1, -1}[random.IntN(3)] * (1 + random.Int64N(3000))
			srv.Adjust(org, amount)
			h.adjusted += amount
		case 1, 2:
			created, err := srv.Operator.Allocations.CreateAllocation(t.Context(),
				&allotv1.CreateAllocationRequest{OrgId: org.Id, Name: fmt.Sprint(step), Sku: skus[random.IntN(2)]})
			if err != nil {
				require.Contains(t, []string{client.ReasonInsufficientFunds, client.ReasonNoCapacity}, client.Reason(err))
				continue
			}
			_, err = srv.Operator.WaitAllocation(t.Context(), created.Allocation.Id)
			require.NoError(t, err)
			h.allocations = append(h.allocations, created.Allocation.Id)
		case 3:
			if len(h.allocations) > 0 {
				h.release(t, srv, h.allocations[random.IntN(len(h.allocations))])
			}
		case 4:
			// The next step races the jobs that this makes due.
			srv.Skip(time.Duration(random.IntN(300_000)) * time.Millisecond)
		default:
			srv.Advance(time.Duration(random.IntN(300_000)) * time.Millisecond)
		}
	}
	require.NotEmpty(t, h.allocations)
	return h
}

func (h history) release(t *testing.T, srv *allottest.Server, id string) {
	_, err := srv.Operator.Allocations.ReleaseAllocation(t.Context(), &allotv1.ReleaseAllocationRequest{Id: id})
	if err != nil {
		allottest.Refused(t, err, client.ReasonInvalidStateTransition)
		return
	}
	h.releasedAt[id] = srv.Now()
}

func TestTheLedgerSumsToZero(t *testing.T) {
	forSeeds(t, func(t *testing.T, srv *allottest.Server, random *rand.Rand) {
		h := play(t, srv, random)
		srv.Advance(0)

		var sum, balances, charged int64
		totals := srv.VerifyLedger()
		for _, total := range totals {
			sum += total
		}
		for _, org := range h.orgs {
			balances += srv.Balance(org.Id).AmountMinor
			for _, entry := range srv.Ledger(org.Id) {
				if entry.Kind == "rent" {
					assert.GreaterOrEqual(t, entry.BalanceAfterMinor, int64(0), "usage never overdraws")
				}
			}
		}
		for _, id := range h.allocations {
			charged += srv.Allocation(id).ChargedMinor
		}
		assert.Zero(t, sum)
		assert.Positive(t, charged)
		assert.Equal(t, h.adjusted, balances+charged, "no money is made or lost")
		assert.Equal(t, charged, totals["revenue"]+totals["write_off"])
	})
}

func TestNothingIsBilledAfterRelease(t *testing.T) {
	forSeeds(t, func(t *testing.T, srv *allottest.Server, random *rand.Rand) {
		h := play(t, srv, random)
		for _, id := range h.allocations {
			h.release(t, srv, id)
		}
		rated := func() map[string]int64 {
			byAllocation := map[string]int64{}
			for _, org := range h.orgs {
				for _, entry := range srv.Ledger(org.Id) {
					byAllocation[entry.AllocationId] += entry.WrittenOffMinor - entry.AmountMinor
				}
			}
			return byAllocation
		}
		atRelease := rated()
		srv.Advance(time.Duration(1+random.IntN(48)) * time.Hour)
		assert.Equal(t, atRelease, rated())

		for _, id := range h.allocations {
			a := srv.Allocation(id)
			if asked, ok := h.releasedAt[id]; ok {
				assert.False(t, a.BilledUntil.AsTime().After(asked))
			}
			seconds := int64(a.BilledUntil.AsTime().Sub(a.ActiveAt.AsTime()) / time.Second)
			assert.Equal(t, seconds*a.PricePerHourMinor/3600, atRelease[id])
		}
	})
}
