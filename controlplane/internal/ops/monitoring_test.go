package ops_test

import (
	"encoding/json"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/internal/suite"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const examples = "../../../examples/monitoring/"

func promtool(t *testing.T, input string, args ...string) {
	t.Helper()
	const path = "../../../bin/promtool"
	if _, err := os.Stat(path); err != nil {
		suite.Unavailable(t, "bin/promtool is missing; run make promtool")
	}
	cmd := exec.CommandContext(t.Context(), path, args...)
	cmd.Stdin = strings.NewReader(input)
	out, err := cmd.CombinedOutput()
	assert.NoError(t, err, "%s", out)
}

func example(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(examples + name)
	require.NoError(t, err)
	return string(text)
}

// scrapeUntil returns the metrics once they have a line.
func scrapeUntil(t *testing.T, srv *allottest.Server, line string) (text string) {
	t.Helper()
	require.EventuallyWithT(t, func(c *assert.CollectT) {
		_, text = get(t, srv, "/metrics", srv.Token)
		assert.Contains(c, text, "\n"+line+"\n")
	}, time.Minute, 100*time.Millisecond)
	return text
}

func TestMetricsTellOfTheDeploymentAndHaveAllThatTheExamplesUse(t *testing.T) {
	t.Parallel()
	srv, stripe := allottest.StartWithStripe(t, allottest.WithStoppedClock())
	org := srv.NewOrg("physics", 100_000)
	srv.NewSku("small", 100, 3)
	srv.Allocate(srv.Operator, &allotv1.CreateAllocationRequest{OrgId: org.Id, Name: "train", Sku: "small"})
	_, err := srv.Operator.Plans.CreatePlan(t.Context(), &allotv1.CreatePlanRequest{Code: "gold", PriceMinor: new(int64(4900))})
	require.NoError(t, err)
	srv.Subscribe(stripe, org.Id, "gold")
	srv.NewUser("lead@example.edu")
	_, err = srv.Operator.Usage.RecordUsage(t.Context(), &allotv1.RecordUsageRequest{OrgId: org.Id, Events: []*allotv1.UsageEvent{
		{Id: "a", Meter: "events", Quantity: 5}, {Id: "b", Meter: "events", Quantity: 5}, {Id: "a", Meter: "events", Quantity: 5},
	}})
	require.NoError(t, err)
	unsigned, err := http.Post(srv.StripeWebhookURL(), "application/json", strings.NewReader("{}"))
	require.NoError(t, err)
	require.NoError(t, unsigned.Body.Close())
	srv.SetKey("rate_limit.anonymous_requests_per_minute", "1")
	for range 2 {
		get(t, srv, "/health", "")
	}

	text := scrapeUntil(t, srv, "allot_ledger_problems 0")
	for _, line := range []string{
		`allot_active_users 1`,
		`allot_usage_events_last_minute 2`,
		`allot_subscriptions{plan="gold",status="active"} 1`,
		`allot_nodes{sku="small",state="allocated"} 1`,
		`allot_nodes{sku="small",state="free"} 2`,
		`allot_allocations{sku="small",state="active"} 1`,
		`allot_jobs{state="dead"} 0`,
		`allot_stripe_webhook_requests_total{code="400"} 1`,
	} {
		assert.Contains(t, text, "\n"+line+"\n")
	}
	for _, name := range regexp.MustCompile(`allot_\w+`).FindAllString(example(t, "alerts.yml")+example(t, "dashboard.json"), -1) {
		assert.Regexp(t, `\n`+name+`[ {]`, text)
	}
	promtool(t, text, "check", "metrics")

	srv.Advance(25 * time.Hour)
	assert.Contains(t, scrapeUntil(t, srv, "allot_active_users 0"), "\nallot_usage_events_last_minute 0\n")
}

func TestTheLedgerIsVerifiedInTheBackground(t *testing.T) {
	t.Parallel()
	srv := allottest.Start(t)
	srv.NewOrg("physics", 100)
	srv.Stop()
	execSQL(t, srv, "UPDATE ledger_accounts SET balance_minor = 101")
	scrapeUntil(t, srv.Replica(), "allot_ledger_problems 2")
}

func TestEachAlertFiresWhenItShould(t *testing.T) {
	t.Parallel()
	promtool(t, "", "check", "config", "--syntax-only", examples+"prometheus.yml")
	promtool(t, "", "check", "rules", examples+"alerts.yml")
	promtool(t, "", "test", "rules", examples+"alerts_test.yml")
	for _, alert := range regexp.MustCompile(`alert: (\w+)`).FindAllStringSubmatch(example(t, "alerts.yml"), -1) {
		assert.Contains(t, example(t, "alerts_test.yml"), "alertname: "+alert[1])
	}
}

func TestTheDashboardsQueriesAreValid(t *testing.T) {
	t.Parallel()
	var dashboard struct {
		Panels []struct{ Targets []struct{ Expr string } }
	}
	require.NoError(t, json.Unmarshal([]byte(example(t, "dashboard.json")), &dashboard))
	var rules []map[string]string
	for _, panel := range dashboard.Panels {
		for _, target := range panel.Targets {
			rules = append(rules, map[string]string{"record": "panel", "expr": strings.ReplaceAll(target.Expr, "$__rate_interval", "2m")})
		}
	}
	require.NotEmpty(t, rules)
	asRules, err := json.Marshal(map[string]any{"groups": []any{map[string]any{"name": "dashboard", "rules": rules}}})
	require.NoError(t, err)
	path := filepath.Join(t.TempDir(), "rules.yml")
	require.NoError(t, os.WriteFile(path, asRules, 0o600))
	promtool(t, "", "check", "rules", "--lint=none", path)
}
