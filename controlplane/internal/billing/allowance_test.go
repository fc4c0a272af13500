package billing_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func firstOf(month time.Month) time.Time { return time.Date(2030, month, 1, 0, 0, 0, 0, time.UTC) }

func advanceTo(srv *allottest.Server, at time.Time) { srv.Advance(at.Sub(srv.Now())) }

// allow gives an org an allowance, or with nil takes it away.
func allow(t *testing.T, srv *allottest.Server, org *allotv1.Org, terms *allotv1.Allowance) {
	t.Helper()
	_, err := srv.Operator.Orgs.UpdateOrg(t.Context(), &allotv1.UpdateOrgRequest{Id: org.Id, Allowance: terms, Clear: []string{"allowance"}})
	require.NoError(t, err)
}

func newAllowedOrg(t *testing.T, srv *allottest.Server, slug string, monthlyMinor int64) *allotv1.Org {
	t.Helper()
	org := srv.NewOrg(slug, 0)
	allow(t, srv, org, &allotv1.Allowance{MonthlyMinor: monthlyMinor})
	return org
}

// transfers is an org's ledger, oldest first, each with the day on which it counts.
func transfers(srv *allottest.Server, org *allotv1.Org) (lines []string) {
	for _, e := range slices.Backward(srv.Ledger(org.Id)) {
		lines = append(lines, fmt.Sprintf("%s %s %d", e.PeriodStart.AsTime().Format("Jan 2"), e.Kind, e.AmountMinor))
	}
	return lines
}

func TestEachAllowanceComesOnceAndOnlyAllowanceIsCapped(t *testing.T) {
	srv := start(t)
	twin := srv.Replica()
	org := srv.NewOrg("physics", 700)
	_, err := srv.Operator.Billing.AdjustBalance(t.Context(), &allotv1.AdjustBalanceRequest{
		OrgId: org.Id, Direction: credit, AmountMinor: 9000, Currency: "USD", Reason: "wire", Paid: true,
	})
	require.NoError(t, err)
	allow(t, srv, org, &allotv1.Allowance{MonthlyMinor: 1000, MaxBalanceMinor: new(int64(2500))})
	want := []string{"Jan 22 credit 700", "Jan 22 top_up 9000", "Jan 22 allowance 1000"}

	advanceTo(srv, firstOf(time.February).Add(-time.Microsecond))
	assert.Equal(t, want, transfers(srv, org))
	assert.Equal(t, firstOf(time.February), srv.Balance(org.Id).NextAllowanceAt.AsTime())

	// A write on one replica races the job on either.
	srv.Skip(time.Microsecond)
	twin.Adjust(org, 1)
	srv.Advance(0)
	want = append(want, "Feb 1 allowance 1000", "Feb 1 credit 1")
	assert.Equal(t, want, transfers(srv, org))

	srv.Stop()
	twin.Stop()
	srv.Skip(95 * day)
	srv = srv.Replica()
	srv.Replica().Advance(0)
	assert.Equal(t, append(want,
		"Mar 1 allowance 1000", "Mar 1 allowance_cap -500",
		"Apr 1 allowance 1000", "Apr 1 allowance_cap -1000",
		"May 1 allowance 1000", "May 1 allowance_cap -1000",
	), transfers(srv, org))
	b := srv.Balance(org.Id)
	assert.Equal(t, []int64{2500, 701, 9000}, []int64{b.AllowanceMinor, b.CreditMinor, b.PaidMinor})
	srv.VerifyLedger()
}

func TestRentAcrossTheFirstIsTheSameAfterAnOutage(t *testing.T) {
	t.Parallel()
	february := firstOf(time.February)
	for name, pass := range map[string]func(*allottest.Server) *allottest.Server{
		"running": func(srv *allottest.Server) *allottest.Server {
			for _, at := range []time.Duration{-time.Hour, -time.Second, 0, time.Second, 5 * day, 70 * day} {
				advanceTo(srv, february.Add(at))
			}
			return srv
		},
		"down": func(srv *allottest.Server) *allottest.Server {
			srv.Stop()
			srv.Skip(80 * day)
			srv = srv.Replica()
			srv.Advance(0)
			return srv
		},
	} {
		t.Run(name, func(t *testing.T) {
			srv := start(t)
			// A second costs 1, and January has this much left to pay.
			const january = int64(10 * day / time.Second)
			cases := []struct {
				slug                      string
				monthlyMinor, creditMinor int64
				cutoff                    time.Time
				leftMinor                 int64
			}{
				{"just-short", 100, january - 101, february.Add(-time.Second), 300},
				{"just-enough", 100, january - 100, february.Add(100 * time.Second), 200},
				{"carried-over", january + 50, 7, february.Add(10*day + 107*time.Second), 2 * (january + 50)},
				{"no-allowance", 0, january, february, 0},
			}
			srv.NewSku("gpu", 3600, len(cases))
			var all []*allotv1.Allocation
			for _, c := range cases {
				org := newAllowedOrg(t, srv, c.slug, c.monthlyMinor)
				srv.Adjust(org, c.creditMinor)
				all = append(all, rent(srv, org, "train", "gpu"))
				assert.Equal(t, c.cutoff, srv.Balance(org.Id).CutoffAt.AsTime(), c.slug)
			}

			srv = pass(srv)
			for i, c := range cases {
				gone := srv.Await(all[i].Id, released)
				assert.Equal(t, c.cutoff, gone.BilledUntil.AsTime(), c.slug)
				assert.EqualValues(t, c.cutoff.Sub(opening)/time.Second, gone.ChargedMinor, c.slug)
				assert.Equal(t, c.leftMinor, srv.Balance(gone.OrgId).AmountMinor, c.slug)
			}
			assert.Zero(t, srv.VerifyLedger()["write_off"])
		})
	}
}

func TestNewTermsNeverGiveAMonthASecondAllowance(t *testing.T) {
	srv := start(t)
	org := newAllowedOrg(t, srv, "physics", 1000)
	allow(t, srv, org, nil)
	assert.Nil(t, srv.Balance(org.Id).NextAllowanceAt)
	allow(t, srv, org, &allotv1.Allowance{MonthlyMinor: 2000})

	// February has begun under the old terms, whether or not its job has run.
	srv.Skip(11 * day)
	allow(t, srv, org, &allotv1.Allowance{MonthlyMinor: 300, MaxBalanceMinor: new(int64(300))})
	advanceTo(srv, firstOf(time.March))
	allow(t, srv, org, nil)
	advanceTo(srv, firstOf(time.May).Add(4*day))
	allow(t, srv, org, &allotv1.Allowance{MonthlyMinor: 50})

	assert.Equal(t, []string{
		"Jan 22 allowance 1000", "Feb 1 allowance 2000", "Mar 1 allowance 300", "Mar 1 allowance_cap -3000", "May 5 allowance 50",
	}, transfers(srv, org))
}

func TestAnAllowancePaysOffADebtAndEndsWithItsOrg(t *testing.T) {
	srv := start(t)
	org := newAllowedOrg(t, srv, "physics", 1000)
	srv.Adjust(org, -2500)
	advanceTo(srv, firstOf(time.February))
	assert.EqualValues(t, -500, srv.Balance(org.Id).AmountMinor)
	advanceTo(srv, firstOf(time.March))
	assert.EqualValues(t, 500, srv.Balance(org.Id).AllowanceMinor)

	_, err := srv.Operator.Orgs.DeleteOrg(t.Context(), &allotv1.DeleteOrgRequest{Id: org.Id})
	require.NoError(t, err)
	advanceTo(srv, firstOf(time.June))
	assert.Equal(t, []string{"Mar 1 allowance 1000", "Mar 1 forfeit -500"}, transfers(srv, org)[3:])
	assert.Nil(t, srv.Balance(org.Id).NextAllowanceAt)
	srv.VerifyLedger()
}
