package statement_test

import (
	"bytes"
	"encoding/csv"
	"math/big"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	plain = allotv1.StatementFormat_STATEMENT_FORMAT_CSV
	focus = allotv1.StatementFormat_STATEMENT_FORMAT_FOCUS
)

// A row is cells by the names of their columns.
type row = map[string]string

func (f fixture) export(month string, format allotv1.StatementFormat) (header []string, rows []row) {
	f.t.Helper()
	stream, err := f.reader.Statements.ExportStatement(f.t.Context(), &allotv1.ExportStatementRequest{OrgId: f.org.Id, Month: month, Format: format})
	require.NoError(f.t, err)
	defer stream.Close()
	var file bytes.Buffer
	for stream.Receive() {
		file.Write(stream.Msg().Csv)
	}
	require.NoError(f.t, stream.Err())
	records, err := csv.NewReader(&file).ReadAll()
	require.NoError(f.t, err)
	for _, record := range records[1:] {
		r := row{}
		for i, cell := range record {
			r[records[0][i]] = cell
		}
		rows = append(rows, r)
	}
	return records[0], rows
}

func column(rows []row, name string) (cells []string) {
	for _, r := range rows {
		cells = append(cells, r[name])
	}
	return cells
}

// spend fills January with money from three sources, a debit, and rent that ends in a write-off. Each text in it is a formula.
func (f fixture) spend() {
	f.t.Helper()
	_, err := f.Operator.Orgs.UpdateOrg(f.t.Context(), &allotv1.UpdateOrgRequest{
		Id: f.org.Id, DisplayName: new("@org"), Allowance: &allotv1.Allowance{MonthlyMinor: 1000},
	})
	require.NoError(f.t, err)
	_, err = f.Operator.Billing.AdjustBalance(f.t.Context(), &allotv1.AdjustBalanceRequest{
		OrgId: f.org.Id, Direction: allotv1.AdjustmentDirection_ADJUSTMENT_DIRECTION_CREDIT, AmountMinor: 2000, Currency: f.org.Currency, Reason: `=SUM(1,"2")`, Paid: true,
	})
	require.NoError(f.t, err)
	f.Adjust(f.org, 300)
	f.Adjust(f.org, -5)
	f.NewSku("gpu", 36_000, 1)
	user := f.NewUser("+ada@example.org")
	f.AddMember(f.org.Id, user, "developer")
	f.Allocate(user.Client, &allotv1.CreateAllocationRequest{OrgId: f.org.Id, Name: "-run", Sku: "gpu", ProjectId: f.project("=1+1")})
	f.Advance(3 * time.Hour)
}

func TestAnExportAddsUpAndHoldsNoFormula(t *testing.T) {
	f := start(t)
	f.spend()
	header, rows := f.export("2030-01", plain)
	assert.Equal(t, []string{"allowance", "top_up", "credit", "debit", "rent"}, column(rows, "kind"))
	assert.Equal(t, []string{"10.00", "20.00", "3.00", "-0.05", "-32.95"}, column(rows, "amount"))
	assert.Equal(t, []string{"1000", "2000", "300", "-5", "-3295"}, column(rows, "amount_minor"))
	assert.EqualValues(t, 3295, f.statement("2030-01").UsageMinor)
	assert.Equal(t, `'=SUM(1,"2")`, rows[1]["description"])
	assert.Subset(t, rows[4], row{
		"project": "'=1+1", "user": "'+ada@example.org", "allocation": "'-run", "sku": "gpu", "written_off_minor": "5",
		"node_hours": "0.091666667", "period_start": "2030-01-31T21:30:00Z", "period_end": "2030-01-31T21:35:30Z",
	})

	empty, rows := f.export("2029-12", plain)
	assert.Equal(t, header, empty)
	assert.Empty(t, rows)
}

func TestAFocusExportHasTheMandatoryColumnsWithValidValues(t *testing.T) {
	f := start(t, allottest.WithCurrency("JPY"))
	f.spend()
	header, rows := f.export("2030-01", focus)
	filled := []string{
		"BilledCost", "BillingAccountId", "BillingCurrency", "BillingPeriodStart", "BillingPeriodEnd", "ChargeCategory", "ChargePeriodStart", "ChargePeriodEnd",
		"ContractedCost", "EffectiveCost", "InvoiceIssuerName", "ListCost", "ProviderName", "PublisherName", "ServiceCategory", "ServiceName",
	}
	assert.Subset(t, header, append([]string{"BillingAccountName", "ChargeClass", "ChargeDescription", "PricingQuantity", "PricingUnit"}, filled...))
	for _, r := range rows {
		for _, name := range filled {
			assert.NotEmpty(t, r[name], name)
		}
		assert.Subset(t, r, row{
			"BillingAccountName": "'@org", "BillingCurrency": "JPY", "ChargeClass": "",
			"BillingPeriodStart": "2030-01-01T00:00:00Z", "BillingPeriodEnd": "2030-02-01T00:00:00Z", "ChargePeriodStart": "2030-01-31T21:30:00Z",
		})
		assert.Regexp(t, `^2030-01-31T21:3\d:\d\dZ$`, r["ChargePeriodEnd"])
		assert.Greater(t, r["ChargePeriodEnd"], r["ChargePeriodStart"])
	}
	assert.Equal(t, []string{"Credit", "Adjustment", "Credit", "Adjustment", "Usage"}, column(rows, "ChargeCategory"))
	assert.Equal(t, []string{"-1000", "0", "-300", "5", "3295"}, column(rows, "BilledCost"), "paying in is no cost")
	assert.Equal(t, `'=SUM(1,"2")`, rows[1]["ChargeDescription"])

	usage := rows[4]
	assert.Subset(t, usage, row{"SubAccountName": "'=1+1", "x_UserName": "'+ada@example.org", "ResourceName": "'-run", "ServiceCategory": "Compute", "ListCost": "3300"})
	quantity, _ := new(big.Rat).SetString(usage["PricingQuantity"])
	price, _ := new(big.Rat).SetString(usage["ListUnitPrice"])
	assert.Equal(t, usage["ListCost"], price.Mul(price, quantity).FloatString(0))
}
