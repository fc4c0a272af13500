package provider_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// tightWorld has a stopped clock, so that funds are the same at the check and at the apply.
func tightWorld(t *testing.T) *world {
	t.Helper()
	w := newWorld(t, allottest.WithStoppedClock())
	w.SetKey("rate_limit.api_requests_per_minute", "1000000")
	w.SetKey("rate_limit.financial_requests_per_minute", "100000")
	w.SetKey("allocation.max_concurrent_per_user", "4")
	w.NewOrg("bystander", 0)
	return w
}

// digest sums up each table, once the server is at rest. It leaves out the counts of calls, which have
// the check too, and what the server reports of itself. River's bookkeeping moves by itself, so its jobs are only counted.
func (w *world) digest(db *pgx.Conn) map[string]string {
	w.t.Helper()
	w.Advance(0)
	rows, _ := db.Query(w.t.Context(), `
		SELECT tablename::text, (xpath('/row/*/text()', query_to_xml(format(
			CASE tablename WHEN 'river_job' THEN 'SELECT count(*) FROM %I.%I WHERE NOT metadata ? ''periodic'''
			ELSE 'SELECT md5(string_agg(t::text, '''' ORDER BY t::text)) FROM %I.%I t' END, schemaname, tablename), true, true, '')))::text
		FROM pg_tables
		WHERE schemaname NOT IN ('pg_catalog', 'information_schema') AND tablename NOT IN ('rate_hits', 'replicas', 'traffic', 'ledger_check')
			AND (tablename = 'river_job' OR tablename NOT LIKE 'river%')`)
	sums := map[string]string{}
	var table, sum string
	_, err := pgx.ForEachRow(rows, []any{&table, &sum}, func() error { sums[table] = sum; return nil })
	require.NoError(w.t, err)
	require.Contains(w.t, sums, "river_job")
	return sums
}

// Each seed is a walk: a plan starts from whatever the applies before it have left.
func TestPlanCheckPassesExactlyWhenTheApplySucceeds(t *testing.T) {
	const seeds, plansPerSeed = 6, 40
	var (
		mu   sync.Mutex
		seen = map[string]int{}
	)
	t.Cleanup(func() {
		t.Log(seen)
		for _, outcome := range []string{
			"allowed", creates.String(), updates.String(), destroys.String(), replaces.String(), replacesAfter.String(),
			"QUOTA_EXCEEDED", "NO_CAPACITY", "INSUFFICIENT_FUNDS", "POLICY_DENIED", "ORG_SUSPENDED", "PRICE_TOO_HIGH", "NAME_TAKEN", "IN_USE",
		} {
			assert.Positive(t, seen[outcome], "no plan met %s", outcome)
		}
	})
	for seed := range uint64(seeds) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			ap := &applier{world: tightWorld(t), state: estate{}, ids: map[string]string{}}
			a, db := &author{Rand: rand.New(rand.NewPCG(seed, 0)), anyOrder: true}, ap.Superuser()
			for range plansPerSeed {
				outcomes := ap.checkThenApply(db, a.revise(ap.state))
				mu.Lock()
				for _, outcome := range outcomes {
					seen[outcome]++
				}
				mu.Unlock()
			}
			ap.VerifyLedger()
		})
	}
}

// checkThenApply holds a check to what the apply then meets. It returns the reason of a denial, or else the actions that were allowed.
func (ap *applier) checkThenApply(db *pgx.Conn, want estate) (outcomes []string) {
	t, changes := ap.t, ap.plan(want)
	before, burnBefore := ap.digest(db), ap.burn()
	resp, err := ap.Operator.PlanChecks.CheckPlan(t.Context(), &allotv1.CheckPlanRequest{Changes: changes})
	require.NoError(t, err)
	require.Equal(t, before, ap.digest(db), "the check changed the database")

	failed, err := ap.apply(changes, want)
	story := fmt.Sprintf("plan: %v\ncheck: %v\napply: %s %v", changes, resp, failed, err)
	if err != nil {
		require.Equal(t, denied, resp.Verdict, story)
		i := slices.IndexFunc(resp.Changes, func(c *allotv1.CheckedChange) bool { return c.Address == failed })
		require.NotEmpty(t, resp.Changes[i].Denials, story)
		require.Equal(t, client.Reason(err), resp.Changes[i].Denials[0].Reason, story)
		return []string{client.Reason(err)}
	}
	require.Equal(t, allowed, resp.Verdict, story)
	require.Equal(t, ap.burn()-burnBefore, resp.ChangePerHourMinor, story)
	for _, org := range resp.Orgs {
		if id := ap.ids["allot_org."+org.Slug]; id != "" {
			balance := ap.Balance(id)
			require.Equal(t, []int64{balance.BurnPerHourMinor, balance.AvailableMinor}, []int64{org.PerHourMinor, org.AvailableMinor}, story)
		}
	}
	for _, c := range changes {
		outcomes = append(outcomes, c.Action.String())
	}
	return append(outcomes, "allowed")
}

// burn is the hourly cost of all that runs.
func (ap *applier) burn() (perHourMinor int64) {
	for _, org := range ap.state.addresses("allot_org") {
		perHourMinor += ap.Balance(ap.ids[org]).BurnPerHourMinor
	}
	return perHourMinor
}

func TestPlanCheckPassesExactlyWhenTerraformsApplySucceeds(t *testing.T) {
	ws := tightWorld(t).workspace()
	a, applied, seen := &author{Rand: rand.New(rand.NewPCG(1, 1))}, estate{}, map[allotv1.Verdict]int{}
	for round := range 6 {
		want := a.revise(a.revise(applied))
		resp := ws.write(want.hcl(round)...).checkPlan()
		require.NotEqual(t, notChecked, resp.Verdict, resp)
		output := ws.start("apply", "tfplan").finish(t, resp.Verdict == allowed)
		if seen[resp.Verdict]++; resp.Verdict == allowed {
			applied = want
		} else {
			says(t, output, "with "+verdicts(resp)[denied][0])
		}
	}
	t.Log(seen)
	assert.Len(t, seen, 2, "both verdicts must occur")
}
