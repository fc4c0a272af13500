package cli

import (
	"encoding/csv"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

var midMonth = allottest.WithClockAt(time.Date(2030, time.January, 15, 9, 0, 0, 0, time.UTC))

func TestBorrowingIsAskedForAndDecided(t *testing.T) {
	t.Parallel()
	srv, operator := start(t, midMonth)
	owner := holderOf(t, srv, srv.NewToken(srv.NewOrg("physics", 0).GetId(), "owner"))
	assert.NotRegexp(t, `borrowed|Owed|Held|Next allowance`, owner.ok("balance"))
	operator.ok("org update physics --allowance 100")
	ask := func() string {
		return reply[allotv1.CreateBorrowRequestResponse](owner, "borrow request --months 2 --reason thesis").GetBorrowRequest().GetId()
	}

	owner.shows("borrow withdraw "+ask(), `State: +withdrawn`)
	operator.shows("borrow reject --reason later "+ask(), `State: +rejected`, `Answer: +later`)
	id := ask()
	assert.Equal(t, 1, operator.rows("borrow list --org physics --state pending"))
	operator.shows("borrow approve "+id, `State: +approved`)
	owner.shows("borrow list", `(?s)approved +2 +\$200\.00 +thesis.*rejected.*withdrawn`)
	owner.shows("balance", `borrowed: +\$200\.00`, `Owed: +\$200\.00`, `Next allowance: +\$0\.00 at 2030-02-01T00:00:00Z`)
}

// renting returns the operator of an org that has rented for three hours: one node at ¥300 throughout, and a second for the last hour.
func renting(t *testing.T) (*allottest.Server, user) {
	t.Helper()
	srv, operator := start(t, midMonth, allottest.WithCurrency("JPY"))
	srv.NewOrg("physics", 100_000)
	srv.NewSku("gpu", 300, 2)
	operator.ok("project create thesis")
	operator.ok("allocation create train --sku gpu --project thesis")
	srv.Advance(2 * time.Hour)
	operator.ok("allocation create test --sku gpu")
	srv.Advance(time.Hour)
	return srv, operator
}

func TestBurnHasTheHoursOfEveryPage(t *testing.T) {
	t.Parallel()
	srv, operator := renting(t)
	srv.SetKey("api.default_page_size", "1")
	operator.shows("balance burn physics", `Hourly cost: +¥600`, `lowest: +¥300`, `Spent: +¥1,200`, `Cut-off:`,
		`T11:00:00Z +¥600\n.*T10:00:00Z +¥300\n.*T09:00:00Z +¥300\n$`)
	operator.shows("allocation burn train", `highest: +¥300`, `Spent: +¥900`)
	cut := reply[allotv1.GetBurnResponse](operator, "balance burn --limit 2")
	assert.Len(t, cut.GetBurn().GetHours(), 2)
	assert.Empty(t, cut.GetNextPageToken())
}

func TestAStatementIsShownAndExported(t *testing.T) {
	t.Parallel()
	_, operator := renting(t)
	operator.shows("statement", `Month: +2030-01 \(so far\)`, `Closing balance: +¥98,800`, `rent +-¥1,200`,
		`thesis +¥900`, `\n- +¥300`, `USER +CHARGES\n\S+ +¥1,200`, `gpu +¥1,200`)
	assert.Equal(t, operator.ok("statement"), operator.ok("statement show --org physics --month 2030-01"))
	assert.Contains(t, operator.fails("statement export --month January"), "month")

	for format, focus := range map[string]bool{"": false, "--format csv": false, "--format focus": true} {
		out := operator.ok("statement export --month 2030-01 " + format)
		records, err := csv.NewReader(strings.NewReader(out)).ReadAll()
		require.NoError(t, err)
		assert.Equal(t, focus, strings.Contains(strings.Join(records[0], ","), "BilledCost"), format)
		assert.Contains(t, out, "thesis")
	}
}

func TestNoticesAreReadAndTheirCommandsWork(t *testing.T) {
	t.Parallel()
	srv, operator := start(t, midMonth)
	operator.ok("notification read")
	org := srv.NewOrg("physics", 5000)
	lise := srv.NewUser("lise@example.edu")
	srv.AddMember(org.GetId(), lise, "owner")
	owner := holderOf(t, srv, lise.Token)
	unread := func(u user) []*allotv1.Notification {
		srv.Advance(0)
		return reply[allotv1.ListNotificationsResponse](u, "notification list --unread").GetNotifications()
	}
	srv.Adjust(org, -4500)
	low := unread(owner)
	require.Len(t, low, 1)
	srv.Adjust(org, -500)
	require.Len(t, unread(owner), 2)

	owner.ok("notification read", low[0].GetId())
	owner.shows("notification list", `(?s)^ID: +note_\w+ \(unread\)\n.*Subject: .*\n\nID: +`+low[0].GetId()+`\n`)
	assert.Contains(t, owner.fails("notification read", ""), "up_to_id", "an unset variable does not stand for all")
	owner.ok("notification read")
	assert.Empty(t, unread(owner))
	assert.Len(t, unread(operator), 2, "each reader has a mark of their own")

	advice := regexp.MustCompile(`allot (balance .*)`).FindStringSubmatch(srv.Mail(lise.Email))
	require.NotNil(t, advice, srv.Mail(lise.Email))
	owner.shows(advice[1], `State: +depleted`)
}
