package e2e

import (
	"encoding/json"
	"fmt"
	"net/http"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/e2e/daemon"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

var buildMeteredService = sync.OnceValue(func() error {
	out, err := shell{}.command("go", "build", "-ldflags=-s", "-o", binDir, "../examples/metered-service").CombinedOutput()
	if err != nil {
		return fmt.Errorf("%w: %s", err, out)
	}
	return nil
})

// A metered is examples/metered-service, running against allot server.
type metered struct {
	operator, own   shell
	server, service *daemon.Daemon
	dir, url, org   string
}

// newMetered makes what the example's main.tf does, with a cent for 10 words.
func newMetered(t *testing.T) *metered {
	t.Helper()
	require.NoError(t, buildMeteredService())
	m := &metered{dir: t.TempDir(), url: "http://127.0.0.1:0"}
	m.operator, m.server = newDeployment(t).with("ALLOT_EGRESS_ALLOW=127.0.0.1/32").server()
	s, api := m.operator, m.operator.api()

	_, err := api.Meters.CreateMeter(t.Context(), &allotv1.CreateMeterRequest{Code: "words", PriceMinor: 1, PerUnits: new(int64(10))})
	require.NoError(t, err)
	_, err = api.Plans.CreatePlan(t.Context(), &allotv1.CreatePlanRequest{
		Code: "writers", Modules: []string{"word_count"}, MaxUsers: new(int32(1)), Quotas: map[string]*allotv1.Quota{"words": {Limit: 100_000}},
	})
	require.NoError(t, err)
	m.org = regexp.MustCompile(`org_\w+`).FindString(s.allot("org", "create", "press", "--plan", "writers", "--allowance", "10000"))
	s.allot("service-account", "create", "word-count", "--role", "service")
	token := tokenPattern.FindString(s.allot("api-key", "create", "word-count", "--service-account", "word-count"))

	// The service needs the secret to start, and has its port only then.
	hook, err := api.Webhooks.CreateWebhook(t.Context(), &allotv1.CreateWebhookRequest{Name: "word-count", Url: s.get("ALLOT_ENDPOINT"), Enabled: new(false)})
	require.NoError(t, err)
	m.own = newShell(t).with("ALLOT_ENDPOINT="+s.get("ALLOT_ENDPOINT"), "ALLOT_TOKEN="+token, "ALLOT_WEBHOOK_SECRET="+hook.Secret)
	m.startService()
	_, err = api.Webhooks.UpdateWebhook(t.Context(), &allotv1.UpdateWebhookRequest{Id: hook.Webhook.Id, Url: new(m.url + "/webhooks/allot"), Enabled: new(true)})
	require.NoError(t, err)
	return m
}

func (m *metered) startService() {
	m.service = m.own.start(m.own.command(filepath.Join(binDir, "metered-service"), "--listen", strings.TrimPrefix(m.url, "http://"), "--data-dir", m.dir))
	m.url = m.own.await(m.service, daemon.ServerReady)
}

type meteredAnswer struct {
	Status    int
	Reason    string
	Words     int64
	Degraded  bool
	Remaining int64
	Queued    int
}

func (m *metered) ask(method, path, body string) (answer meteredAnswer) {
	t := m.own.t
	req, err := http.NewRequestWithContext(t.Context(), method, m.url+strings.Replace(path, "ORG", m.org, 1), strings.NewReader(body))
	if !assert.NoError(t, err) {
		return answer
	}
	req.Close = true // No connection is left over from a service that was killed.
	resp, err := http.DefaultClient.Do(req)
	if !assert.NoError(t, err) {
		return answer
	}
	defer resp.Body.Close()
	assert.NoError(t, json.NewDecoder(resp.Body).Decode(&answer))
	answer.Status = resp.StatusCode
	return answer
}

func (m *metered) count(words int) meteredAnswer {
	return m.ask("POST", "/orgs/ORG/count", strings.Repeat("word ", words))
}

func TestAMeteredServiceOutlivesAllotAndItsOwnDeathWithAnExactTotal(t *testing.T) {
	t.Parallel()
	m := newMetered(t)
	var total atomic.Int64
	count := func(words int) meteredAnswer {
		answer := m.count(words)
		assert.Equal(t, http.StatusOK, answer.Status, answer.Reason)
		total.Add(answer.Words)
		return answer
	}
	used := func() int64 {
		got, err := m.operator.api().Usage.GetUsage(t.Context(), &allotv1.GetUsageRequest{OrgId: m.org, Meter: "words"})
		assert.NoError(t, err)
		return got.GetUsage().GetUsed()
	}
	require.Equal(t, meteredAnswer{Status: http.StatusOK, Words: 7}, count(7))

	// Allot dies under load, with some of it counted and some on its way.
	var load sync.WaitGroup
	for worker := range 4 {
		load.Go(func() {
			for degraded := 0; degraded < 25 && !t.Failed(); time.Sleep(10 * time.Millisecond) {
				if count(worker + 1).Degraded {
					degraded++
				}
			}
		})
	}
	assert.Eventually(t, func() bool { return used() > 0 }, time.Minute, 20*time.Millisecond)
	assert.Error(t, m.server.Stop(syscall.SIGKILL))
	load.Wait()
	assert.Equal(t, "UNAVAILABLE", m.ask("POST", "/orgs/org_unseen/count", "word").Reason)

	count(11)
	require.Error(t, m.service.Stop(syscall.SIGKILL))
	m.startService()
	assert.Positive(t, m.ask("GET", "/health", "").Queued)
	assert.True(t, count(13).Degraded, "it knows the org from its disk")

	m.operator, m.server = m.operator.server("--listen", strings.TrimPrefix(m.operator.get("ALLOT_ENDPOINT"), "http://"))
	require.Eventually(t, func() bool { return m.ask("GET", "/health", "").Queued == 0 }, time.Minute, 20*time.Millisecond)
	count(17)
	require.NoError(t, m.service.Stop(syscall.SIGTERM), "it flushes as it stops")

	assert.Equal(t, total.Load(), used())
	balance, err := m.operator.api().Billing.GetBalance(t.Context(), &allotv1.GetBalanceRequest{OrgId: m.org})
	require.NoError(t, err)
	assert.Equal(t, 1_000_000-total.Load()/10, balance.Balance.AmountMinor)
	m.operator.allot("ledger", "verify")
}

func TestAMeteredServiceKeepsToThePlanAndHearsOfASuspensionWithin2Seconds(t *testing.T) {
	t.Parallel()
	m := newMetered(t)
	assert.EqualValues(t, 120_000, m.ask("GET", "/orgs/ORG/quota", "").Remaining)
	assert.Equal(t, meteredAnswer{Status: http.StatusTooManyRequests, Reason: "QUOTA_EXCEEDED"}, m.count(130_000))
	assert.Equal(t, http.StatusOK, m.ask("POST", "/orgs/ORG/seats", "").Status)
	// This route asks only the cache, which would be fresh for 5 minutes.
	seat := func() string { return m.ask("POST", "/orgs/ORG/seats", "").Reason }
	require.Equal(t, "QUOTA_EXCEEDED", seat())

	_, err := m.operator.api().Orgs.SuspendOrg(t.Context(), &allotv1.SuspendOrgRequest{Id: m.org, Reason: "test"})
	require.NoError(t, err)
	began := time.Now()
	require.Eventually(t, func() bool { return seat() == "ORG_SUSPENDED" }, 2*time.Second, 10*time.Millisecond)
	t.Log("the suspension took", time.Since(began))
	m.own.await(m.service, regexp.MustCompile(`heard type=org\.suspended`))
}
