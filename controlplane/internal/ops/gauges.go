package ops

import (
	"context"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/allot-cloud/allot/controlplane/internal/job"
	"github.com/allot-cloud/allot/controlplane/internal/ops/opsdb"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// A reading is the figures of the whole deployment, which every replica reads alike from the database.
type reading []prometheus.Metric

// Describe implements [prometheus.Collector]. It declares nothing, as a reading is registered for one scrape alone.
func (reading) Describe(chan<- *prometheus.Desc) {}

// Collect implements [prometheus.Collector].
func (r reading) Collect(out chan<- prometheus.Metric) {
	for _, metric := range r {
		out <- metric
	}
}

// gauge returns a function that adds one series of a gauge.
func (r *reading) gauge(name, help string, labels ...string) func(value float64, labelValues ...string) {
	desc := prometheus.NewDesc(name, help, labels, nil)
	return func(value float64, labelValues ...string) {
		*r = append(*r, prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, value, labelValues...))
	}
}

func readGauges(ctx context.Context, db *store.DB, jobs *job.Runner) (reading, error) {
	depth, err := jobs.Depth(ctx)
	if err != nil {
		return nil, err
	}
	return store.Search(store.WithSystem(ctx, "metrics"), db, func(tx *store.Tx) (r reading, _ error) {
		r.addQueue(depth)
		for _, add := range []func(context.Context, *store.Tx) error{r.addActivity, r.addMoney, r.addFleet} {
			if err := add(ctx, tx); err != nil {
				return nil, err
			}
		}
		return r, nil
	})
}

func (r *reading) addQueue(depth job.Depth) {
	jobs := r.gauge("allot_jobs", "Jobs that are not done. Dead ones have used up their attempts.", "state")
	jobs(float64(depth.Waiting), "waiting")
	jobs(float64(depth.Running), "running")
	jobs(float64(depth.Retrying), "retrying")
	jobs(float64(depth.Dead), "dead")
	r.gauge("allot_job_wait_seconds", "How long the oldest job that waits for a worker has been due.")(depth.LongestWait.Seconds())
}

func (r *reading) addActivity(ctx context.Context, tx *store.Tx) error {
	q, now := opsdb.New(tx), tx.Now()
	counts, err := q.Activity(ctx, opsdb.ActivityParams{DayAgo: now.Add(-24 * time.Hour), MinuteAgo: now.Add(-time.Minute), UpSince: now.Add(-downAfter)})
	if err != nil {
		return err
	}
	r.gauge("allot_active_users", "People who signed in or changed something in the last 24 hours.")(float64(counts.Users))
	r.gauge("allot_usage_events_last_minute", "Usage events that services recorded in the last minute.")(float64(counts.UsageEvents))
	r.gauge("allot_stripe_events_waiting", "Events of Stripe's that are stored, and not yet worked on.")(float64(counts.StripeEvents))
	r.gauge("allot_replicas", "Replicas that have reported in the last minute.")(float64(counts.Replicas))
	dead, err := q.DeadDeliveries(ctx)
	r.gauge("allot_dead_webhook_deliveries", "Webhook deliveries that have used up their attempts.")(float64(dead))
	return err
}

func (r *reading) addMoney(ctx context.Context, tx *store.Tx) error {
	rows, err := opsdb.New(tx).Subscriptions(ctx)
	if err != nil {
		return err
	}
	subscriptions := r.gauge("allot_subscriptions", "Subscriptions, by the plan that they give and their status at Stripe.", "plan", "status")
	for _, row := range rows {
		subscriptions(float64(row.Count), row.Plan, row.Status)
	}
	check, checked, err := store.Found(opsdb.New(tx).LedgerCheck(ctx))
	if checked {
		r.gauge("allot_ledger_problems", "Mismatches that the last background verification of the ledger found.")(float64(check.Problems))
		r.gauge("allot_ledger_checked_timestamp_seconds", "When that verification ended.")(float64(check.CheckedAt.Unix()))
	}
	return err
}

func (r *reading) addFleet(ctx context.Context, tx *store.Tx) error {
	skus, err := opsdb.New(tx).FleetUse(ctx)
	nodes := r.gauge("allot_nodes", "Nodes, by whether they can be rented.", "sku", "state")
	offline := r.gauge("allot_offline_nodes", "Nodes that fail their probes, rented or not.", "sku")
	allocations := r.gauge("allot_allocations", "Allocations that run, wait in the queue, or could not be released.", "sku", "state")
	for _, sku := range skus {
		use := addUse(new(allotv1.FleetUse), sku)
		nodes(float64(use.AllocatedNodes), sku.Code, "allocated")
		nodes(float64(use.FreeNodes), sku.Code, "free")
		nodes(float64(use.UnavailableNodes), sku.Code, "unavailable")
		offline(float64(use.OfflineNodes), sku.Code)
		allocations(float64(use.ActiveAllocations), sku.Code, "active")
		allocations(float64(use.QueuedAllocations), sku.Code, "queued")
		allocations(float64(use.ReleaseFailedAllocations), sku.Code, "release_failed")
	}
	return err
}
