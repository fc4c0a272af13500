package chaos

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// The promises.
const (
	ledgerAddsUp = "the ledger adds up"
	noOverdraft  = "usage overdraws no one"
	oneTenant    = "a node has one tenant"
	writtenOnce  = "a write is there once"
	audited      = "a write is audited once"
	delivered    = "every event is delivered"
	nothingStuck = "nothing is stuck"
	nodesClean   = "nothing is left on a node"
	revokedStays = "a revoked key is refused"
	failsCleanly = "a fault is no internal error"
	recovers     = "service comes back"
)

// settleWithin is how long the deployment has to come to rest after the last fault.
const settleWithin = 3 * time.Minute

// unfinished lists the work that is still to be done.
const unfinished = `
	SELECT id || ' is ' || state FROM allocations WHERE state NOT IN ('released', 'failed')
	UNION ALL SELECT node_id || ' is claimed by ' || allocation_id FROM node_claims
	UNION ALL SELECT allocation_id || ' is still billed' FROM rentals WHERE NOT ended
	UNION ALL SELECT 'the hold ' || key FROM ledger_holds
	UNION ALL SELECT 'the model call ' || id FROM ai_open_calls
	UNION ALL SELECT 'the event ' || id || ' of Stripe''s' FROM stripe_events WHERE NOT worked
	UNION ALL SELECT id || ' is ' || state FROM webhook_deliveries WHERE state <> 'delivered'
	UNION ALL SELECT 'the timer ' || kind || ' is overdue' FROM timers WHERE due_at < now() - interval '5s'
	UNION ALL SELECT format('the job %s is %s: %s', args, state, errors[cardinality(errors)]) FROM river.river_job
		WHERE state <> 'completed' AND created_at < now() - interval '5s'`

// invariants each list the rows that break a promise.
var invariants = []struct{ promise, query string }{
	{ledgerAddsUp, `SELECT 'its entries sum to ' || sum(amount_minor) FROM ledger_entries HAVING sum(amount_minor) <> 0`},
	{ledgerAddsUp, fmt.Sprintf(`
		SELECT format('%%s used %%s and was charged %%s', org_id, used, charged) FROM (
			SELECT o.id AS org_id,
				(SELECT coalesce(sum(quantity), 0) * %[1]d FROM usage_events WHERE org_id = o.id AND meter = '%[2]s') AS used,
				(SELECT coalesce(-sum(amount_minor), 0) FROM ledger_transfers WHERE org_id = o.id AND meter = '%[2]s') AS charged
			FROM orgs o) totals WHERE used <> charged`, pageMinor, meter)},
	{noOverdraft, `SELECT id || ' left ' || balance_after_minor FROM ledger_transfers WHERE balance_after_minor < 0`},
	{noOverdraft, `SELECT org_id || ' has ' || sum(amount_minor) FROM ledger_entries WHERE account = 'org' GROUP BY org_id HAVING sum(amount_minor) < 0`},
	{nothingStuck, `SELECT format('%s still counts %s of %s', sku_id, sum(count), class) FROM tallies
		WHERE class @> '{"claimed": true}' OR NOT class ? 'region' GROUP BY sku_id, class HAVING sum(count) <> 0`},
	{oneTenant, `
		WITH stays AS (
			SELECT n.node_id, n.allocation_id, tstzrange(min(e.created_at), max(e.created_at)) AS during
			FROM allocation_nodes n JOIN audit_entries e ON e.target_id = n.allocation_id AND e.action IN ('allocation.active', 'allocation.releasing')
			GROUP BY 1, 2)
		SELECT format('%s and %s shared %s', a.allocation_id, b.allocation_id, a.node_id)
		FROM stays a JOIN stays b ON a.node_id = b.node_id AND a.allocation_id < b.allocation_id AND a.during && b.during`},
}

// traces list, for each kind of write, the tag of each row that it left, and of each audit entry.
// Usage is its own record.
var traces = map[string]struct{ rows, audit string }{
	allocate: {`SELECT name FROM allocations`, `SELECT after->>'name' FROM audit_entries WHERE action = 'allocation.requested'`},
	release: {
		`SELECT id FROM allocations WHERE state IN ('released', 'failed')`,
		`SELECT target_id FROM audit_entries WHERE action IN ('allocation.released', 'allocation.failed')`,
	},
	credit: {`SELECT reason FROM ledger_transfers`, `SELECT reason FROM audit_entries WHERE action = 'balance.adjusted'`},
	topUp: {
		`SELECT substring(source_key FROM 'pay_\w+') FROM ledger_transfers WHERE kind = 'top_up'`,
		`SELECT target_id FROM audit_entries WHERE action = 'payment.received'`,
	},
	usage:  {rows: `SELECT id FROM usage_events`},
	prompt: {rows: `SELECT feature FROM ai_calls`},
	revoke: {`SELECT id FROM api_keys WHERE revoked_at IS NOT NULL`, `SELECT target_id FROM audit_entries WHERE action = 'api_key.revoked'`},
}

// A checker reads the database past Allot, as its superuser.
type checker struct {
	*rig
	*journal
	db *pgx.Conn
}

func (r *rig) check(j *journal) []string {
	c := checker{r, j, must(pgx.Connect(r.t.Context(), r.postgres.URL()))}
	defer c.db.Close(r.t.Context())
	began := time.Now()
	c.settle()
	r.t.Logf("At rest after %s, with %s events.", time.Since(began).Round(time.Second), c.column("SELECT count(*)::text FROM events")[0])
	for _, invariant := range invariants {
		c.noteEach(invariant.promise, c.column(invariant.query))
	}
	c.noteEach(ledgerAddsUp, must(r.operator.Billing.VerifyLedger(r.t.Context(), &allotv1.VerifyLedgerRequest{})).Problems)
	c.checkWrites()
	c.checkNodes()
	for i := range r.replicas {
		r.saveLog(i)
	}
	return j.broken
}

func (c checker) column(query string, args ...any) []string {
	return must(pgx.CollectRows(must(c.db.Query(c.t.Context(), query, args...)), pgx.RowTo[string]))
}

func (c checker) noteEach(promise string, findings []string) {
	for _, finding := range findings {
		c.note(promise, "%s", finding)
	}
}

// settle releases what is still rented, and waits until all work is done and all events have come.
func (c checker) settle() {
	const owed = `SELECT id FROM events WHERE type = ANY($1) AND created_at > (SELECT created_at FROM events WHERE type = 'webhook.created')`
	offered := c.eventTypes()
	var stuck, missing []string
	for deadline := time.Now().Add(settleWithin); time.Now().Before(deadline); time.Sleep(time.Second) {
		for _, id := range c.column(`SELECT id FROM allocations WHERE state IN ('requested', 'provisioning', 'active')`) {
			if _, err := c.operator.Allocations.ReleaseAllocation(c.t.Context(), &allotv1.ReleaseAllocationRequest{Id: id, Reason: "The run is over."}); err != nil {
				c.t.Logf("release %s: %s", id, client.Reason(err))
			}
		}
		stuck = c.column(unfinished)
		missing = slices.DeleteFunc(c.column(owed, offered), func(id string) bool {
			_, came := c.received.Load(id)
			return came
		})
		// Stripe may still be repeating its events.
		if len(stuck)+len(missing) == 0 && !c.awaitsPayment() {
			return
		}
	}
	c.noteEach(nothingStuck, stuck)
	c.noteEach(delivered, missing)
}

// eventTypes are those that the reference offers to webhooks.
func (c checker) eventTypes() []string {
	var reference struct {
		Components struct{ Messages map[string]any }
	}
	require.NoError(c.t, json.Unmarshal(must(os.ReadFile("../../docs/reference/asyncapi.json")), &reference))
	require.Contains(c.t, reference.Components.Messages, "allocation.active")
	return slices.Collect(maps.Keys(reference.Components.Messages))
}

func (c checker) awaitsPayment() bool {
	open := c.column(`SELECT id FROM payments WHERE state = 'open'`)
	return slices.ContainsFunc(c.writes, func(w write) bool { return w.kind == topUp && w.acknowledged && slices.Contains(open, w.tag) })
}

func (c checker) checkWrites() {
	count := func(query string) map[string]int {
		counts := map[string]int{}
		for _, tag := range c.column(query) {
			counts[tag]++
		}
		return counts
	}
	for _, kind := range slices.Sorted(maps.Keys(traces)) {
		rows := count(traces[kind].rows)
		entries := rows
		if traces[kind].audit != "" {
			entries = count(traces[kind].audit)
		}
		for _, w := range c.writes {
			// An allocation ends in any case, whatever became of the call to release it.
			if w.kind != kind || kind == release && !w.acknowledged {
				continue
			}
			if n := rows[w.tag]; n > 1 || w.acknowledged && n == 0 || !w.acknowledged && !w.inDoubt && n > 0 {
				c.note(writtenOnce, "%+v is there %d times", w, n)
			} else if entries[w.tag] != n {
				c.note(audited, "%+v has %d entries", w, entries[w.tag])
			}
		}
	}
}

func (c checker) checkNodes() {
	// /proc has a folder of the user's for each of their processes.
	const ownerless = "find /home /tmp /var/tmp /var/spool /dev/shm -nouser; find /proc -maxdepth 1 -ignore_readdir_race -nouser"
	for i, host := range c.hosts {
		for line := range strings.SplitSeq(host.Run(accounts), "\n") {
			if !slices.Contains(strings.Split(c.pristine[i], "\n"), line) {
				c.note(nodesClean, "node-%d has %s", i, line)
			}
		}
		if left := host.Run(ownerless); left != "" {
			c.note(nodesClean, "node-%d has %s", i, left)
		}
	}
}
