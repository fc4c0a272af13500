package cli

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
)

func TestAmountsAreExactOrRefused(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		text, currency string
		minor          int64
	}{
		{"12.50", "USD", 1250},
		{"12.5", "USD", 1250},
		{" 012 ", "USD", 1200},
		{"0.29", "USD", 29},
		{"92233720368547758.07", "USD", math.MaxInt64},
		{"1250", "JPY", 1250},
		{"1.005", "KWD", 1005},
	} {
		minor, err := parseAmount(c.text, c.currency)
		require.NoError(t, err)
		assert.Equal(t, c.minor, minor, c.text)
	}
	for _, text := range []string{"", "1.000", "1,000", "12,50", "$5", "-5", "1e3", ".5", "5.", "NaN", "92233720368547758.08"} {
		_, err := parseAmount(text, "USD")
		assert.Error(t, err, text)
	}
}

func TestCreditAndDebitReachTheLedger(t *testing.T) {
	t.Parallel()
	srv, operator := start(t)
	srv.NewOrg("physics", 0)
	operator.shows("balance credit physics --amount 12.50 --reason grant", `Balance: +\$12\.50`)
	operator.shows("balance credit physics --amount-minor 10000 --paid --reason transfer", `paid: +\$100\.00`)
	for range 2 {
		operator.shows("balance debit physics --amount 2 --reason fee --idempotency-key once", `Balance: +\$110\.50`)
	}
	assert.Contains(t, operator.fails("balance credit physics --amount 1"), "--reason is missing")
	assert.Contains(t, operator.fails("balance credit physics --amount 1 --reason r --currency EUR"), "WRONG_CURRENCY")

	operator.shows("ledger list --org physics", `(?s)debit +-\$2\.00 +\$110\.50 +fee.*transfer.*grant`)
	assert.Equal(t, 3, operator.rows("ledger list"))
}

func TestYenHaveNoDecimals(t *testing.T) {
	t.Parallel()
	srv, operator := start(t, allottest.WithCurrency("JPY"))
	srv.NewOrg("physics", 0)
	operator.shows("balance credit --amount 1250 --reason grant", `Balance: +¥1,250`)
	assert.Contains(t, operator.fails("balance credit --amount 12.50 --reason grant"), "not an amount of JPY")
}

func TestOrgMayBeLeftOutWhereThereIsOne(t *testing.T) {
	t.Parallel()
	srv, operator := start(t)
	physics := srv.NewOrg("physics", 500)
	operator.shows("balance", physics.GetId(), `\$5\.00`)

	chemistry := srv.NewOrg("chemistry", 700)
	assert.Contains(t, operator.fails("balance"), "there are several orgs")
	tenant := holderOf(t, srv, srv.NewToken(chemistry.GetId(), "developer"))
	tenant.shows("balance", `\$7\.00`)
	assert.Contains(t, tenant.fails("balance physics"), `there is no org "physics"`)
}

func TestVerifyFailsOnceABalanceIsTamperedWith(t *testing.T) {
	t.Parallel()
	srv, operator := start(t)
	org := srv.NewOrg("physics", 500)
	operator.shows("ledger verify", `Ledger: +ok`, `org \$5\.00`)

	execSQL(t, srv.DatabaseURL, "UPDATE ledger_accounts SET balance_minor = 501")
	for line, want := range map[string]string{"ledger verify": org.GetId(), "ledger verify --json": `"ok": false`} {
		stdout, stderr, status := operator.run(line)
		assert.Equal(t, 1, status)
		assert.Contains(t, stdout, want)
		assert.Contains(t, stderr, "does not add up")
	}
}
