package statement_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

type fixture struct {
	*allottest.Server
	t   *testing.T
	org *allotv1.Org
	// reader sees to the org's money.
	reader *client.Client
}

// start returns a server with one org, on a clock that is stopped 150 minutes before February.
func start(t *testing.T, options ...allottest.Option) fixture {
	t.Helper()
	t.Parallel()
	srv := allottest.Start(t, append(options, allottest.WithClockAt(time.Date(2030, time.January, 31, 21, 30, 0, 0, time.UTC)))...)
	srv.SetKey("allocation.min_runway_hours", "0")
	srv.SetKey("billing.window_seconds", "3600")
	srv.SetKey("node.probe_interval_seconds", "86400")
	org := srv.NewOrg("physics", 0)
	return fixture{srv, t, org, srv.As(org.Id, "billing")}
}

func (f fixture) project(name string) string {
	f.t.Helper()
	created, err := f.Operator.Projects.CreateProject(f.t.Context(), &allotv1.CreateProjectRequest{OrgId: f.org.Id, Name: name})
	require.NoError(f.t, err)
	return created.Project.Id
}

// statement reads a month's, and requires that it agrees with the ledger.
func (f fixture) statement(month string) *allotv1.Statement {
	f.t.Helper()
	got, err := f.reader.Statements.GetStatement(f.t.Context(), &allotv1.GetStatementRequest{OrgId: f.org.Id, Month: month})
	require.NoError(f.t, err)
	s := got.Statement
	var openingMinor, movedMinor int64
	inLedger, inLines := map[string]int64{}, map[string]int64{}
	for _, e := range f.Ledger(f.org.Id) {
		if of := e.PeriodStart.AsTime().Format("2006-01"); of < s.Month {
			openingMinor += e.AmountMinor
		} else if of == s.Month {
			movedMinor += e.AmountMinor
			inLedger[e.Kind+e.ProjectId] += e.AmountMinor
		}
	}
	for _, line := range s.Lines {
		inLines[line.Kind+line.ProjectId] += line.AmountMinor
	}
	require.Equal(f.t, inLedger, inLines)
	require.Equal(f.t, []int64{openingMinor, openingMinor + movedMinor}, []int64{s.OpeningMinor, s.ClosingMinor})
	return s
}

func byName(shares []*allotv1.StatementShare) map[string]int64 {
	usage := map[string]int64{}
	for _, share := range shares {
		usage[share.Name] += share.UsageMinor
	}
	return usage
}

func TestAStatementSplitsAMonthsRentByProjectUserAndSku(t *testing.T) {
	f := start(t)
	_, err := f.Operator.Orgs.UpdateOrg(t.Context(), &allotv1.UpdateOrgRequest{Id: f.org.Id, Allowance: &allotv1.Allowance{MonthlyMinor: 50_000}})
	require.NoError(t, err)
	f.NewSku("small", 101, 2)
	f.NewSku("large", 3600, 1)
	vision, speech := f.project("vision"), f.project("speech")
	ada, bob := f.NewUser("ada@example.org"), f.NewUser("bob@example.org")
	f.AddMember(f.org.Id, ada, "developer")
	f.AddMember(f.org.Id, bob, "developer")
	moved := f.Allocate(ada.Client, &allotv1.CreateAllocationRequest{OrgId: f.org.Id, Name: "moved", Sku: "large", ProjectId: vision})
	f.Allocate(ada.Client, &allotv1.CreateAllocationRequest{OrgId: f.org.Id, Name: "loose", Sku: "small"})
	f.Allocate(bob.Client, &allotv1.CreateAllocationRequest{OrgId: f.org.Id, Name: "kept", Sku: "small", ProjectId: vision})

	f.Advance(time.Hour)
	_, err = f.Operator.Allocations.UpdateAllocation(t.Context(), &allotv1.UpdateAllocationRequest{Id: moved.Id, ProjectId: &speech})
	require.NoError(t, err)
	f.Advance(time.Hour)
	assert.False(t, f.statement("").Final)

	// This window runs from 23:30 to 00:30.
	f.Advance(time.Hour)
	january := f.statement("2030-01")
	assert.True(t, january.Final)
	assert.EqualValues(t, 9000+252+252, january.UsageMinor)
	assert.Equal(t, map[string]int64{"vision": 3600 + 252, "speech": 5400, "": 252}, byName(january.ByProject))
	assert.Equal(t, map[string]int64{ada.Email: 9000 + 252, bob.Email: 252}, byName(january.ByUser))
	assert.Equal(t, map[string]int64{"large": 9000, "small": 252 + 252}, byName(january.BySku))
	assert.Equal(t, speech, january.ByProject[0].Id, "the largest is first")

	february := f.statement("")
	assert.Equal(t, "2030-02", february.Month)
	assert.False(t, february.Final)
	assert.Equal(t, january.ClosingMinor, february.OpeningMinor)
	assert.Equal(t, map[string]int64{"large": 1800, "small": 51 + 51}, byName(february.BySku))

	// The money runs out in February, and its statement is final once that is posted.
	f.Stop()
	f.Skip(70 * 24 * time.Hour)
	f.Server = f.Replica()
	f.reader = f.As(f.org.Id, "billing")
	f.Advance(0)
	assert.Equal(t, january.String(), f.statement("2030-01").String())
	february = f.statement("2030-02")
	assert.True(t, february.Final)
	assert.Equal(t, []int64{100_000 - january.UsageMinor, 0}, []int64{february.UsageMinor, february.ClosingMinor})
	assert.EqualValues(t, 50_000, f.statement("2030-04").OpeningMinor)
}

func TestAStatementIsNotFinalWhileItsRentIsUnposted(t *testing.T) {
	f := start(t)
	f.Adjust(f.org, 10_000)
	f.NewSku("gpu", 100, 1)
	f.Allocate(f.Operator, &allotv1.CreateAllocationRequest{OrgId: f.org.Id, Name: "train", Sku: "gpu"})

	// The org's lock keeps the job from settling it.
	lock, err := f.Superuser().Begin(t.Context())
	require.NoError(t, err)
	_, err = lock.Exec(t.Context(), `SELECT FROM orgs FOR NO KEY UPDATE`)
	require.NoError(t, err)
	f.Skip(3 * time.Hour)
	assert.False(t, f.statement("2030-01").Final)

	require.NoError(t, lock.Rollback(t.Context()))
	f.Advance(0)
	january := f.statement("2030-01")
	assert.True(t, january.Final)
	assert.EqualValues(t, 250, january.UsageMinor)
}

func TestAStatementIsOfAMonthUpToThePresentAndOfOnesOwnOrg(t *testing.T) {
	f := start(t)
	for _, month := range []string{"2030-02", "2030-13", "2030-1", "2030-01-01", "January", "-030-01"} {
		_, err := f.reader.Statements.GetStatement(t.Context(), &allotv1.GetStatementRequest{OrgId: f.org.Id, Month: month})
		assert.Equal(t, "month", allottest.Refused(t, err, "INVALID_ARGUMENT").Metadata["field"], month)
	}
	for _, month := range []string{"2029-12", "0000-01"} {
		before := f.statement(month)
		assert.True(t, before.Final)
		assert.Empty(t, before.Lines)
	}
	_, err := f.As(f.NewOrg("biology", 0).Id, "owner").Statements.GetStatement(t.Context(), &allotv1.GetStatementRequest{OrgId: f.org.Id})
	allottest.Refused(t, err, "NOT_FOUND")
}
