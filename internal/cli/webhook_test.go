package cli

import (
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane"
	"github.com/allot-cloud/allot/controlplane/allottest"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func TestAWebhookIsPingedAndItsDeadLettersRedelivered(t *testing.T) {
	t.Parallel()
	srv, operator := start(t, allottest.WithConfig(func(cfg *controlplane.Config) { cfg.EgressAllow = []string{"127.0.0.0/8"} }))
	srv.SetKey("webhook.attempts", "1")
	var broken atomic.Bool
	endpoint := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if broken.Load() || r.URL.RawQuery != "token=hunter2" {
			w.WriteHeader(http.StatusBadGateway)
		}
	}))
	t.Cleanup(endpoint.Close)
	org := srv.NewOrg("physics", 0)
	owner := holderOf(t, srv, srv.NewToken(org.GetId(), "owner"))

	owner.shows("webhook event-types", `org\.suspended +allot\.v1\.Org`)
	out := owner.typing(endpoint.URL + "/in?token=hunter2").ok("webhook create alerts --url - --event-type org.suspended,allocation.*")
	assert.Regexp(t, `(?s)Org: +`+org.GetId()+`.*Events: +allocation\.\*, org\.suspended.*Secret: +whsec_`, out)
	assert.NotContains(t, out+owner.ok("webhook list")+owner.ok("webhook get alerts"), "hunter2")
	owner.shows("webhook ping alerts", `State: +delivered`, `Last answer: +HTTP 200`)

	broken.Store(true)
	assert.Regexp(t, `did not take the ping: .*502`, owner.fails("webhook ping alerts"))
	assert.Equal(t, 2, owner.rows("webhook deliveries alerts"))
	dead := reply[allotv1.ListWebhookDeliveriesResponse](owner, "webhook dead-letters alerts").GetWebhookDeliveries()
	require.Len(t, dead, 1)
	owner.shows("webhook delivery "+dead[0].GetId(), `State: +dead`, `ATTEMPTED +TOOK +ANSWER\n.*502`, `"webhook.ping"`)

	broken.Store(false)
	assert.Contains(t, owner.fails("webhook redeliver alerts", ""), "is empty")
	owner.shows("webhook redeliver alerts", `Queued again: 1`)
	require.Eventually(t, func() bool { return owner.rows("webhook deliveries alerts --state delivered") == 2 }, time.Minute, 20*time.Millisecond)

	owner.shows("webhook rotate alerts --overlap-seconds 60", `Old secret signs until: `, `Secret: +whsec_`)
	owner.shows("webhook update alerts --enabled=false --clear event-type", `State: +off`, `Events: +all`)
	operator.shows("webhook create alerts --enabled=false --url "+endpoint.URL, `Org: +\(platform\)`)
	assert.Contains(t, operator.fails("webhook delete alerts"), "more than one webhook")
	operator.ok("webhook delete alerts --org physics")
	assert.Zero(t, owner.rows("webhook list"))
}
