package usage_test

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func TestChargesComeToTheSameHoweverUsageIsCut(t *testing.T) {
	r := start(t, nil)
	r.Adjust(r.org, 1_000_000)
	projects, random := []string{"", r.project("thesis")}, rand.New(rand.NewPCG(6, 6))
	// The cost so far, in 21,000ths of a cent.
	var exact, quantity int64
	for _, price := range [][2]int64{{3, 1000}, {2, 7}, {1, 3}} {
		r.price(price[0], price[1])
		for range 15 {
			batch := make([]*event, 1+random.IntN(8))
			for i := range batch {
				batch[i] = use(random.Int64N(200))
				batch[i].ProjectId, batch[i].UserId = projects[random.IntN(2)], []string{"", "u1", "u2"}[random.IntN(3)]
				exact, quantity = exact+batch[i].Quantity*price[0]*21_000/price[1], quantity+batch[i].Quantity
			}
			r.record(batch...)
			r.record(batch...)
			require.Equal(t, 1_000_000-exact/21_000, r.Balance(r.org.Id).AmountMinor)
		}
	}
	assert.Equal(t, exact/21_000, r.VerifyLedger()["revenue"])

	read, err := r.Operator.Statements.GetStatement(t.Context(), &allotv1.GetStatementRequest{OrgId: r.org.Id})
	require.NoError(t, err)
	statement := read.Statement
	assert.Equal(t, []int{1, 2, 3}, []int{len(statement.ByMeter), len(statement.ByProject), len(statement.ByUser)})
	for _, shares := range [][]*allotv1.StatementShare{statement.ByMeter, statement.ByProject, statement.ByUser} {
		var sum int64
		for _, share := range shares {
			sum += share.UsageMinor
		}
		assert.Equal(t, exact/21_000, sum)
	}
	for _, line := range statement.Lines {
		quantity -= line.Quantity
	}
	assert.Less(t, quantity, int64(3), "all is named by a charge, but for less than a cent's worth")
}

func TestUsageNeverTakesABalanceBelowZero(t *testing.T) {
	r := start(t, nil)
	r.price(1, 10)
	r.Adjust(r.org, 100)
	assert.Equal(t, []string{"recorded", "INSUFFICIENT_FUNDS", "recorded"}, r.record(use(995), use(6), use(5)))
	r.refused(client.ReasonInsufficientFunds, use(1))
	r.Adjust(r.org, 20)
	r.record(consumed(500))

	last := r.Ledger(r.org.Id)[0]
	assert.Equal(t, []any{"usage", "events", int64(500), int64(-20), int64(30), int64(0)},
		[]any{last.Kind, last.Meter, last.Quantity, last.AmountMinor, last.WrittenOffMinor, last.BalanceAfterMinor})
	assert.EqualValues(t, 150, r.VerifyLedger()["revenue"])

	r.price(1_000_000_000_000, 1)
	r.refused("INVALID_ARGUMENT", consumed(1_000_000_000_000_000))
}

func TestUsageThatEmptiesTheBalanceCutsMachinesOff(t *testing.T) {
	r := start(t, nil)
	r.price(1, 1)
	r.NewSku("gpu", 100, 1)
	r.Adjust(r.org, 1000)
	running := r.Allocate(r.Operator, &allotv1.CreateAllocationRequest{OrgId: r.org.Id, Name: "train", Sku: "gpu"})
	r.record(consumed(2000))
	r.Await(running.Id, allotv1.AllocationState_ALLOCATION_STATE_RELEASED)
	assert.Zero(t, r.Balance(r.org.Id).AmountMinor)
}
