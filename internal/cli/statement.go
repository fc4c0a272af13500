package cli

import (
	"cmp"
	"io"
	"slices"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"

	"github.com/allot-cloud/allot/internal/money"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	api "github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

func statementCommand() *cobra.Command {
	which := inputs{flag("month", "the `MONTH` of UTC, such as 2030-01; the present one unless given"), inOrg}
	get := call(api.StatementServiceClient.GetStatement)
	cmd := command("statement", "Show a month's statement, or export it", get, showStatement, which)
	cmd.AddCommand(
		command("show", "Show a month's sums, and its charges by project, user, SKU and meter", get, showStatement, which),
		bareCommand(theCaller, "export", "Write a month as CSV to standard output",
			export(api.StatementServiceClient.ExportStatement, (*allotv1.ExportStatementResponse).GetCsv),
			which, flag("format", "the `COLUMNS`, which are Allot's own unless given")),
	)
	return cmd
}

func showStatement(w io.Writer, resp proto.Message) error {
	st := resp.(*allotv1.GetStatementResponse).GetStatement()
	kinds := table[*allotv1.StatementLine]{
		col("Kind", (*allotv1.StatementLine).GetKind),
		col("Amount", func(l *allotv1.StatementLine) string { return movementText(l, st.GetCurrency()) }),
	}
	shares := func(title string) table[*allotv1.StatementShare] {
		return table[*allotv1.StatementShare]{
			col(title, func(s *allotv1.StatementShare) string { return cmp.Or(s.GetName(), s.GetId()) }),
			col("Charges", func(s *allotv1.StatementShare) string { return money.Format(s.GetUsageMinor(), st.GetCurrency()) }),
		}
	}
	meters := append(shares("Meter"), col("Quantity", func(s *allotv1.StatementShare) string { return number(quantityOf(s.GetId(), st.GetLines())) }))
	return cmp.Or(statementTable.one(w, st), kinds.below(w, byKind(st.GetLines())),
		shares("Project").below(w, st.GetByProject()), shares("User").below(w, st.GetByUser()), shares("SKU").below(w, st.GetBySku()),
		meters.below(w, st.GetByMeter()))
}

func quantityOf(meter string, lines []*allotv1.StatementLine) (sum int64) {
	for _, line := range lines {
		if line.GetMeter() == meter {
			sum += line.GetQuantity()
		}
	}
	return sum
}

// byKind sums the lines of each kind, since charges have many.
func byKind(lines []*allotv1.StatementLine) (sums []*allotv1.StatementLine) {
	for _, line := range lines {
		i := slices.IndexFunc(sums, func(sum *allotv1.StatementLine) bool { return sum.GetKind() == line.GetKind() })
		if i < 0 {
			i, sums = len(sums), append(sums, &allotv1.StatementLine{Kind: line.GetKind()})
		}
		sums[i].AmountMinor += line.GetAmountMinor()
		sums[i].WrittenOffMinor += line.GetWrittenOffMinor()
		sums[i].DirectMinor += line.GetDirectMinor()
	}
	return sums
}

var statementTable = table[*allotv1.Statement]{
	detail("Org", (*allotv1.Statement).GetOrgId),
	detail("Month", func(s *allotv1.Statement) string { return noted(s.GetMonth(), onlyIf(!s.GetFinal(), "so far")) }),
	detail("Opening balance", funds((*allotv1.Statement).GetOpeningMinor)),
	detail("Closing balance", funds((*allotv1.Statement).GetClosingMinor)),
	detail("Charges", funds((*allotv1.Statement).GetUsageMinor)),
}
