package cli

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

var midJanuary = allottest.WithClockAt(time.Date(2030, 1, 15, 12, 0, 0, 0, time.UTC))

func TestUsageIsRecordedOnceAndHeldToItsQuota(t *testing.T) {
	t.Parallel()
	srv, operator := start(t, midJanuary)
	tenant := holderOf(t, srv, srv.NewToken(srv.NewOrg("physics", 0).GetId(), "developer"))
	srv.NewOrg("biology", 0)
	operator.ok("quota set events 100 --hard-percent 100 --org physics")

	tenant.shows("usage record events 85 --id first", `Outcome: +recorded`, `events +85 +100 +soft_limit`)
	tenant.shows("usage record events 85 --id first", `Outcome: +duplicate`, `events +85 `)
	banner := reply[allotv1.GetUsageResponse](tenant, "usage get events").GetUsage().GetBanner()
	require.NotEmpty(t, banner)
	out := tenant.ok("usage")
	assert.Regexp(t, `METER +USED +LIMIT +STATE +PERIOD\nai_tokens +0 +- +normal .*\nevents +85 +100 +soft_limit +2030-01-01T00:00:00Z to 2030-02-01T00:00:00Z\n`, out)
	assert.Contains(t, out, banner)
	assert.Equal(t, out, operator.ok("usage physics"))
	assert.Equal(t, out, operator.ok("usage --org physics"))
	assert.Contains(t, operator.fails("usage"), "several orgs")

	held := reply[allotv1.CheckQuotaResponse](tenant, "usage check events 15 --reserve").GetReservation().GetId()
	tenant.shows("usage", `events +85 \(15 reserved\)`)
	assert.Contains(t, tenant.fails("usage check events"), "QUOTA_EXCEEDED")
	assert.Contains(t, tenant.fails("usage record events 1"), "QUOTA_EXCEEDED")
	tenant.ok("usage release", held)
	tenant.shows("usage check events", `Remaining: +15`)

	out = tenant.ok("usage check events 10 --reserve --ttl-seconds 60")
	assert.Regexp(t, `expires: +2030-01-15T12:01:00Z`, out)
	tenant.shows("usage record events 4 --reservation "+strings.Fields(out)[1], `events +89 +100`)
	operator.shows("usage record events 50 --already-consumed --org physics", `events +139 +100 +blocked`)
	tenant.shows("usage get events --at 2029-12-31", `Used: +0`, `Period: +2029-12-01`)

	assert.Contains(t, tenant.fails("usage check events --ttl-seconds 5"), "without --reserve")
	assert.Contains(t, tenant.fails("usage record events 1.5"), "not a whole number")
}

func TestPricedUsageIsSummedAndShowsInLedgerAndStatement(t *testing.T) {
	t.Parallel()
	srv, operator := start(t, midJanuary)
	org, ada := srv.NewOrg("physics", 10_000), srv.NewUser("ada@example.com")
	srv.AddMember(org.GetId(), ada, "member")
	operator.ok("project create thesis")
	operator.shows("meter create pages --unit pages --price 1.50 --per-units 100", `Price: +\$1.50 for 100`)
	operator.shows("meter list", `events \(built in\)`, `pages +pages +\$1.50 for 100`)
	operator.ok("usage record pages 200 --user ada@example.com --project thesis --feature ocr")
	operator.ok("usage record pages 100 --user app:7 --feature scan --occurred-at 2030-01-14T09:30:00Z")

	operator.shows("usage sum", `^METER +QUANTITY +EVENTS\npages +300 +2\n$`)
	operator.shows("usage sum --by day,feature", `^START +METER +FEATURE +QUANTITY +EVENTS\n2030-01-14T00:00:00Z +pages +scan +100 +1\n2030-01-15T`)
	operator.shows("usage sum --by user --by project", ada.ID+` +proj_\w+ +200`, `app:7 +- +100`)
	for _, filter := range []string{"--user ada@example.com", "--project thesis", "--feature ocr", "--since 2030-01-15"} {
		operator.shows("usage sum "+filter, `pages +200 +1\n$`)
	}
	assert.Contains(t, operator.fails("usage sum --by week"), `"week" is unknown; give any of hour`)
	assert.Contains(t, operator.fails("usage sum --by day,hour"), "only one of")

	srv.Advance(time.Hour)
	operator.shows("ledger list", `usage +-\$3.00 .* 200 of pages \(`+ada.ID+`\)`)
	operator.shows("statement", `Charges: +\$4.50`, `thesis +\$3.00`, `METER +CHARGES +QUANTITY\npages +\$4.50 +300`)

	operator.shows("meter update events --price-minor 1", `Price: +\$0.01 for 1`)
	operator.ok("meter delete events")
	assert.NotContains(t, operator.ok("meter get events"), "Price")
}

func TestAnExportIsWholeOrAbsent(t *testing.T) {
	t.Parallel()
	srv, operator := start(t)
	srv.NewOrg("physics", 0)
	operator.ok("usage record events 7 --id seven")
	dir := t.TempDir()
	read := func(name string) string {
		content, err := os.ReadFile(filepath.Join(dir, name))
		require.NoError(t, err)
		return string(content)
	}

	csv := operator.ok("usage export")
	assert.Contains(t, csv, "seven")
	assert.NotContains(t, operator.ok("usage export --meter ai_tokens"), "seven")
	assert.Empty(t, operator.ok("usage export --output", filepath.Join(dir, "a.csv")))
	assert.Equal(t, csv, read("a.csv"))
	operator.ok("usage export --output", filepath.Join(dir, "a.parquet"))
	assert.Regexp(t, `(?s)^PAR1.*PAR1$`, read("a.parquet"))
	assert.Equal(t, read("a.parquet"), operator.ok("usage export --format parquet"))

	for _, name := range []string{"a.csv", "b.csv"} {
		assert.Contains(t, operator.fails("usage export --meter NO --output", filepath.Join(dir, name)), "Nothing was written")
		assert.ErrorContains(t, writeWhole(filepath.Join(dir, name), func(w io.Writer) error {
			_, err := io.WriteString(w, "half")
			return errors.Join(err, io.ErrUnexpectedEOF)
		}), "Nothing was written")
	}
	assert.Equal(t, csv, read("a.csv"))
	left, err := os.ReadDir(dir)
	require.NoError(t, err)
	assert.Equal(t, []string{"a.csv", "a.parquet"}, mapped(left, os.DirEntry.Name))
	assert.Contains(t, operator.fails("usage export --output", dir), "can't write "+dir)
	assert.Contains(t, operator.fails("usage export --output", filepath.Join(dir, "no", "a.csv")), "give a file in a folder")

	var stderr strings.Builder
	assert.Equal(t, 1, Run(t.Context(), Process{
		Args: strings.Fields("usage export --format parquet"), Getenv: func(name string) string { return operator.env[name] },
		Stdin: strings.NewReader(""), Stdout: newTerminal(t).tty, Stderr: &stderr,
	}))
	assert.Contains(t, stderr.String(), "this is a terminal; give --output")
}
