package ledger_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func TestVerifyFindsWhatDoesNotAddUp(t *testing.T) {
	t.Parallel()
	srv := allottest.Start(t)
	org := srv.NewOrg("physics", 500)
	srv.Adjust(org, -200)
	db := srv.Superuser()
	_, err := db.Exec(t.Context(), "SET session_replication_role = replica")
	require.NoError(t, err, "switch the triggers off, as only a superuser can")

	for tamper, want := range map[string]string{
		"UPDATE ledger_accounts SET balance_minor = balance_minor + $1":                            org.Id + " has a balance of 301, and its entries add up to 300",
		"UPDATE ledger_lots SET remaining_minor = remaining_minor + $1":                            "holds 301, and its entries add up to 300",
		"UPDATE ledger_entries SET amount_minor = amount_minor + $1 WHERE account = 'adjustments'": "add up to 1, not to zero",
		"UPDATE ledger_transfers SET amount_minor = amount_minor + $1 WHERE kind = 'debit'":        "is for -199, and its entries move -200",
		"UPDATE ledger_transfers SET balance_after_minor = balance_after_minor + $1 WHERE seq = 1": "leaves a balance of 501, and the entries up to it add up to 500",
	} {
		_, err := db.Exec(t.Context(), tamper, 1)
		require.NoError(t, err)
		got, err := srv.Operator.Billing.VerifyLedger(t.Context(), &allotv1.VerifyLedgerRequest{})
		require.NoError(t, err)
		assert.False(t, got.Ok)
		assert.Contains(t, strings.Join(got.Problems, "\n"), want)

		_, err = db.Exec(t.Context(), tamper, -1)
		require.NoError(t, err)
		srv.VerifyLedger()
	}
}

func TestTheDatabaseRefusesAnUnbalancedTransfer(t *testing.T) {
	t.Parallel()
	srv := allottest.Start(t)
	srv.NewOrg("physics", 500)
	_, err := srv.Superuser().Exec(t.Context(), `
		INSERT INTO ledger_entries (transfer_id, line, org_id, account, amount_minor)
		SELECT id, 9, org_id, 'revenue', 1 FROM ledger_transfers`)
	assert.ErrorContains(t, err, "must sum to zero")
}

func TestTheLedgerPagesNewestFirst(t *testing.T) {
	t.Parallel()
	srv := allottest.Start(t)
	srv.SetKey("api.default_page_size", "2")
	org := srv.NewOrg("physics", 0)
	for amount := range int64(5) {
		srv.Adjust(org, amount+1)
	}
	var amounts []int64
	for _, entry := range srv.Ledger(org.Id) {
		amounts = append(amounts, entry.AmountMinor)
	}
	assert.Equal(t, []int64{5, 4, 3, 2, 1}, amounts)
}
