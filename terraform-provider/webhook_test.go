package provider_test

import (
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const alerts = "allot_webhook.alerts"

func TestSecretVersionRotatesTheSecretInPlace(t *testing.T) {
	w := newWorld(t)
	type post struct {
		header http.Header
		body   []byte
	}
	posts := make(chan post, 8)
	hook := args{"name": `"alerts"`, "event_types": `["org.suspended"]`, "url": quote(w.receiver(func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		posts <- post{r.Header, body}
	}))}
	ws := w.workspace()
	// The copy stands for the receiver's configuration, which the same apply must bring up to date.
	apply := func(more args) (output, secret string) {
		output = ws.write(block(alerts, hook.with(more)), block("terraform_data.copy", args{"triggers_replace": alerts + ".secret"})).run("apply")
		secret = ws.state(alerts)["secret"].(string)
		assert.Equal(t, secret, valueAt(ws.state("terraform_data.copy"), "triggers_replace.value"))
		assert.NotContains(t, output, "whsec_")
		return output, secret
	}
	_, first := apply(nil)
	id := ws.id(alerts)

	_, second := apply(args{"secret_version": "2"})
	assert.NotEqual(t, first, second)
	assert.Equal(t, id, ws.id(alerts))
	require.NoError(t, errOf(w.Operator.Webhooks.PingWebhook(t.Context(), &allotv1.PingWebhookRequest{Id: id})))
	ping := <-posts
	for _, secret := range []string{first, second} {
		verifier, err := standardwebhooks.NewWebhook(secret)
		require.NoError(t, err)
		assert.NoError(t, verifier.Verify(ping.body, ping.header))
	}

	output, kept := apply(args{"name": `"renamed"`})
	says(t, output, "0 added, 1 changed, 0 destroyed")
	assert.Equal(t, second, kept, "neither another change nor leaving the version out rotates")

	require.NoError(t, errOf(w.Operator.Webhooks.RotateWebhookSecret(t.Context(), &allotv1.RotateWebhookSecretRequest{Id: id})))
	_, stale := apply(nil)
	assert.Empty(t, stale)
	_, third := apply(args{"secret_version": "3"})
	assert.Contains(t, third, "whsec_")
}

func TestWebhookThatAllotTurnedOffIsWarnedOfAndTurnedOn(t *testing.T) {
	w := newWorld(t)
	url := w.receiver(func(rw http.ResponseWriter, _ *http.Request) { rw.WriteHeader(http.StatusGone) })
	ws := w.workspace(block(alerts, args{"name": `"alerts"`, "url": quote(url), "event_types": `["org.suspended"]`}))
	ws.run("apply")
	id := ws.id(alerts)
	require.NoError(t, errOf(w.Operator.Webhooks.PingWebhook(t.Context(), &allotv1.PingWebhookRequest{Id: id})))
	require.Eventually(t, func() bool {
		resp, err := w.Operator.Webhooks.GetWebhook(t.Context(), &allotv1.GetWebhookRequest{Id: id})
		return err == nil && !resp.Webhook.Enabled
	}, time.Minute, 20*time.Millisecond)

	says(t, ws.run("apply"), "Allot has turned off the webhook "+id, "410 Gone", "enabled = false -> true", "1 changed")
}

func TestWebhookURLIsInNoOutputOrLog(t *testing.T) {
	const marker = "MARKER7f3a9c"
	t.Parallel()
	// This server allows no private range, so it refuses the receiver.
	strict := worldOf(t, allottest.Start(t))
	url := strict.receiver(acceptAll) + "/?token=" + marker
	hook := func(url string) string { return block(alerts, args{"name": `"alerts"`, "url": quote(url)}) }
	ws := strict.workspace()
	log := ws.trace()

	malformed := ws.write(hook(strings.TrimPrefix(url, "http://"))).fail("plan")
	says(t, malformed, "url must be a URL")
	refused := ws.write(hook(url)).fail("apply")
	says(t, refused, "Can't create allot_webhook", "url must be at a public address")

	lenient := allottest.Start(t, allottest.WithLoopbackEgress())
	ws.setenv("ALLOT_ENDPOINT", lenient.URL).setenv("ALLOT_TOKEN", lenient.Token)
	assert.NotContains(t, malformed+refused+ws.run("apply")+ws.write(hook(url+"2")).run("apply"), marker)
	require.Positive(t, strings.Count(log(), "tf_rpc=ApplyResourceChange"), "the provider's log is missing")
	assert.Zero(t, strings.Count(log(), marker), "the log has the URL")
	assert.Zero(t, strings.Count(log(), "whsec_"), "the log has the secret")
}

func TestPlanHoldsEventTypesToTheCatalogue(t *testing.T) {
	w := newWorld(t)
	hook := args{"name": `"alerts"`, "url": quote(w.receiver(acceptAll))}
	output := w.workspace(
		block("allot_webhook.typo", hook.with(args{"event_types": list("org.suspend", "orgs.*", "org.*", "*")})),
		block("allot_webhook.tenant", hook.with(args{"org_id": `"org_1"`, "event_types": list("node.*", "org.suspended")}))).fail("plan")
	says(t, output, "has org.suspend, which matches no type that a webhook can get", "has orgs.*,", "has node.*, which matches no type that an org's webhook")
	assert.Equal(t, 3, strings.Count(output, "Error: "))
	assert.Equal(t, map[string]int{"ListEventTypes": 1}, w.proxy.take())
}
