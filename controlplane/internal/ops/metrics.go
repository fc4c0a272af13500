package ops

import (
	"cmp"
	"context"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
)

// readingTimeout is half of what Prometheus gives a scrape by default.
const readingTimeout = 5 * time.Second

// Metrics are one replica's figures for Prometheus. Every label comes from a
// closed set, never from a caller, so the series are bounded and name no tenant.
type Metrics struct {
	replica  *Replica
	registry *prometheus.Registry
	calls    *prometheus.CounterVec
	seconds  *prometheus.HistogramVec
	limited  *prometheus.CounterVec
	stripe   *prometheus.CounterVec
}

// NewMetrics returns metrics on a registry of their own, so that servers can share a process.
// Each call is counted for the overview too, by replica.
func NewMetrics(replica *Replica) *Metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	add := promauto.With(registry)
	m := &Metrics{
		replica:  replica,
		registry: registry,
		calls: add.NewCounterVec(prometheus.CounterOpts{
			Name: "allot_rpc_requests_total",
			Help: "Calls that have ended, by their error's reason, or OK.",
		}, []string{"procedure", "reason"}),
		seconds: add.NewHistogramVec(prometheus.HistogramOpts{
			Name:    "allot_rpc_duration_seconds",
			Help:    "How long calls took, long polls and streams included.",
			Buckets: []float64{.001, .0025, .005, .01, .025, .05, .1, .25, .5, 1, 2.5, 10, 60},
		}, []string{"procedure"}),
		limited: add.NewCounterVec(prometheus.CounterOpts{
			Name: "allot_rate_limited_total",
			Help: "Calls that a rate limit refused, by the limit's policy key.",
		}, []string{"key"}),
		stripe: add.NewCounterVec(prometheus.CounterOpts{
			Name: "allot_stripe_webhook_requests_total",
			Help: "Requests to the endpoint for Stripe's events, by the status of their answer.",
		}, []string{"code"}),
	}
	// Prometheus sees no increase in a series that begins with its first failure.
	for _, code := range []string{"200", "400", "503"} {
		m.stripe.WithLabelValues(code)
	}
	return m
}

// Observe counts a call that has ended. Its reason is empty if it succeeded.
func (m *Metrics) Observe(procedure, reason string, took time.Duration) {
	m.replica.count(false, fault.Reason(reason))
	m.calls.WithLabelValues(procedure, cmp.Or(reason, "OK")).Inc()
	m.seconds.WithLabelValues(procedure).Observe(took.Seconds())
}

// RateLimited counts a refusal by the limit that a policy key sets.
func (m *Metrics) RateLimited(key string) { m.limited.WithLabelValues(key).Inc() }

// CountStripe counts the answers of the endpoint for Stripe's events.
func (m *Metrics) CountStripe(endpoint http.HandlerFunc) http.Handler {
	return promhttp.InstrumentHandlerCounter(m.stripe, endpoint)
}

// ServeHTTP serves the replica's own metrics, and the deployment's if they can be read. It checks no caller.
func (m *Metrics) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	ctx, cancel := context.WithTimeout(r.Context(), readingTimeout)
	defer cancel()
	gauges, err := readGauges(ctx, m.replica.db, m.replica.jobs)
	if err != nil {
		m.replica.log.WarnContext(ctx, "can't read the deployment's metrics", "error", err)
	}
	deployment := prometheus.NewRegistry()
	deployment.MustRegister(gauges)
	promhttp.HandlerFor(prometheus.Gatherers{m.registry, deployment}, promhttp.HandlerOpts{}).ServeHTTP(w, r)
}
