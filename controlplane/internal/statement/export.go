package statement

import (
	"cmp"
	"context"
	"math/big"
	"strconv"
	"time"

	"connectrpc.com/connect"

	"github.com/allot-cloud/allot/controlplane/internal/ledger"
	"github.com/allot-cloud/allot/controlplane/internal/sheet"
	"github.com/allot-cloud/allot/internal/money"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// A cell is a value under its column's name, so that a header can't drift from its rows.
type cell struct{ column, value string }

// ExportStatement streams a month's statement as CSV.
func (s *Service) ExportStatement(ctx context.Context, req *allotv1.ExportStatementRequest, stream *connect.ServerStream[allotv1.ExportStatementResponse]) error {
	m, err := s.read(ctx, req.OrgId, req.Month)
	if err != nil {
		return err
	}
	row := s.plainRow
	if req.Format == allotv1.StatementFormat_STATEMENT_FORMAT_FOCUS {
		row = s.focusRow
	}
	records := make([][]string, 1+len(m.items))
	for _, c := range row(m, item{}) {
		records[0] = append(records[0], c.column)
	}
	for i, it := range m.items {
		for _, c := range row(m, it) {
			records[i+1] = append(records[i+1], c.value)
		}
	}
	return sheet.Send(records, func(csv []byte) error { return stream.Send(&allotv1.ExportStatementResponse{Csv: csv}) })
}

func (s *Service) plainRow(m month, it item) []cell {
	return []cell{
		{"month", m.since.Format(monthLayout)},
		{"org_id", m.org.ID},
		{"org", m.org.Slug},
		{"kind", it.Kind},
		{"description", describe(it)},
		{"period_start", instant(it.PeriodStart)},
		{"period_end", instant(it.PeriodEnd)},
		{"project_id", it.ProjectID},
		{"project", sheet.Defuse(it.Project)},
		{"user_id", sheet.Defuse(it.UserID)},
		{"user", sheet.Defuse(it.UserName)},
		{"allocation_id", it.AllocationID},
		{"allocation", sheet.Defuse(it.Allocation)},
		{"sku", it.SkuCode},
		{"region", it.Region},
		{"node_hours", nodeHours(it)},
		{"amount", money.Decimal(it.AmountMinor, s.Currency)},
		{"amount_minor", strconv.FormatInt(it.AmountMinor, 10)},
		{"written_off_minor", strconv.FormatInt(it.WrittenOffMinor, 10)},
		{"direct_minor", strconv.FormatInt(it.DirectMinor, 10)},
		{"currency", s.Currency},
		{"meter", it.Meter},
		{"quantity", meterQuantity(it)},
	}
}

// focusRow has the columns of FOCUS 1.0 to 1.2. An empty cell is null.
func (s *Service) focusRow(m month, it item) []cell {
	costMinor := it.DirectMinor - it.AmountMinor
	if ledger.IsPayment(it.Kind) {
		costMinor = it.DirectMinor
	}
	cost, listCost := money.Decimal(costMinor, s.Currency), money.Decimal(costMinor+it.WrittenOffMinor, s.Currency)
	category, frequency, service, serviceName := "Adjustment", "One-Time", "Other", "Balance"
	var quantity, unit, consumed, consumedUnit, unitPrice, resourceType string
	switch {
	case it.AllocationID != "":
		category, frequency, service, serviceName, resourceType = "Usage", "Usage-Based", "Compute", "Allocations", "Allocation"
		quantity, unit, unitPrice = nodeHours(it), "Node-Hours", money.Decimal(it.PricePerHourMinor, s.Currency)
		consumed, consumedUnit = quantity, unit
	case it.Meter != "":
		category, frequency, serviceName = "Usage", "Usage-Based", "Meters"
		// A meter's price may change within the month, so this is its mean.
		quantity, unit, unitPrice = meterQuantity(it), "Units", s.meanPrice(it)
		consumed, consumedUnit = quantity, unit
	case it.Kind == ledger.Subscription.String():
		category, frequency, serviceName = "Purchase", "Recurring", "Subscription"
		quantity, unit, unitPrice = "1", "Count", cost
	case costMinor < 0:
		category = "Credit"
	}
	// A period's end is exclusive, so that of an instant is the next second.
	start := it.PeriodStart.Truncate(time.Second)
	end := it.PeriodEnd.Add(time.Second - 1).Truncate(time.Second)
	if end.Equal(start) {
		end = start.Add(time.Second)
	}
	issuer := sheet.Defuse(s.Issuer)
	return []cell{
		{"BilledCost", cost},
		{"BillingAccountId", m.org.ID},
		{"BillingAccountName", sheet.Defuse(cmp.Or(m.org.DisplayName, m.org.Slug))},
		{"BillingCurrency", s.Currency},
		{"BillingPeriodEnd", instant(m.until)},
		{"BillingPeriodStart", instant(m.since)},
		{"ChargeCategory", category},
		{"ChargeClass", ""},
		{"ChargeDescription", describe(it)},
		{"ChargeFrequency", frequency},
		{"ChargePeriodEnd", instant(end)},
		{"ChargePeriodStart", instant(start)},
		{"ConsumedQuantity", consumed},
		{"ConsumedUnit", consumedUnit},
		{"ContractedCost", listCost},
		{"ContractedUnitPrice", unitPrice},
		{"EffectiveCost", cost},
		{"InvoiceIssuerName", issuer},
		{"ListCost", listCost},
		{"ListUnitPrice", unitPrice},
		{"PricingQuantity", quantity},
		{"PricingUnit", unit},
		{"ProviderName", issuer},
		{"PublisherName", issuer},
		{"RegionId", it.Region},
		{"RegionName", it.Region},
		{"ResourceId", it.AllocationID},
		{"ResourceName", sheet.Defuse(it.Allocation)},
		{"ResourceType", resourceType},
		{"ServiceCategory", service},
		{"ServiceName", serviceName},
		{"SkuId", cmp.Or(it.SkuCode, it.Meter)},
		{"SubAccountId", it.ProjectID},
		{"SubAccountName", sheet.Defuse(it.Project)},
		{"x_BalanceChange", money.Decimal(it.AmountMinor, s.Currency)},
		{"x_LedgerKind", it.Kind},
		{"x_UserId", sheet.Defuse(it.UserID)},
		{"x_UserName", sheet.Defuse(it.UserName)},
	}
}

func describe(it item) string {
	if it.AllocationID != "" {
		return "Rent of " + it.SkuCode + " in " + it.Region
	}
	return sheet.Defuse(it.Reason)
}

// nodeHours is the time that an item's rent pays for, so that times the price it gives the rent.
func nodeHours(it item) string {
	if it.PricePerHourMinor == 0 {
		return ""
	}
	return big.NewRat(it.WrittenOffMinor-it.AmountMinor, it.PricePerHourMinor).FloatString(9)
}

func meterQuantity(it item) string {
	if it.Meter == "" {
		return ""
	}
	return strconv.FormatInt(it.Quantity, 10)
}

func (s *Service) meanPrice(it item) string {
	cost, _ := new(big.Rat).SetString(money.Decimal(it.WrittenOffMinor-it.AmountMinor, s.Currency))
	return cost.Quo(cost, big.NewRat(max(it.Quantity, 1), 1)).FloatString(15)
}

func instant(at time.Time) string { return at.UTC().Format(time.RFC3339) }
