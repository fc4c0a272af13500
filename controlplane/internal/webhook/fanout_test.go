package webhook_test

import (
	"encoding/json"
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/encoding/protojson"

	"github.com/allot-cloud/allot/controlplane/allottest"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func TestAnEventArrivesSignedAndAsItIsStored(t *testing.T) {
	// The signature must verify though the server's clock is far from the real one.
	at := time.Date(2031, 3, 4, 5, 6, 7, 0, time.UTC)
	s := newSite(t, allottest.WithClockAt(at))
	r := s.listen("", "org.suspended")
	served(t, s.api.Orgs.SuspendOrg, &allotv1.SuspendOrgRequest{Id: s.org.Id, Reason: "<unpaid>"})

	got := r.next()
	e := served(t, s.api.Events.ListEvents, &allotv1.ListEventsRequest{Type: "org.suspended"}).Events[0]
	want, err := json.Marshal(map[string]any{
		"id": e.Id, "type": "org.suspended", "timestamp": "2031-03-04T05:06:07Z", "org_id": s.org.Id,
		"target_id": s.org.Id, "correlation_id": e.CorrelationId, "data": e.Data.AsMap(),
	})
	require.NoError(t, err)
	assert.JSONEq(t, string(want), string(got.body))
	assert.Equal(t, e.Id, got.header.Get("Webhook-Id"))
	assert.Equal(t, "application/json", got.header.Get("Content-Type"))
	assert.True(t, got.signedBy(r.secret))

	s.Advance(0)
	log := s.log(r.Id, delivered)
	require.Len(t, log, 1)
	require.Len(t, log[0].Attempts, 1)
	assert.EqualValues(t, http.StatusOK, log[0].Attempts[0].StatusCode)
	assert.Nil(t, log[0].NextAttemptAt)
	assert.Equal(t, string(got.body), served(t, s.api.Webhooks.GetWebhookDelivery, &allotv1.GetWebhookDeliveryRequest{Id: log[0].Id}).Body)
}

func TestAWebhookGetsOnlyWhatItMayAndWants(t *testing.T) {
	s := newSite(t)
	other := s.NewOrg("chemistry", 0)
	platform, own, star := s.listen(""), s.listen(s.org.Id), s.listen(s.org.Id, "*")
	family, exact, theirs, off := s.listen(s.org.Id, "project.*"), s.listen("", "plan.created", "org.updated"), s.listen(other.Id), s.listen("")
	served(t, s.api.Webhooks.UpdateWebhook, &allotv1.UpdateWebhookRequest{Id: off.Id, Enabled: new(false)})

	// The tenant's transaction is confined to its org.
	tenant := s.As(s.org.Id, "owner")
	served(t, tenant.Projects.CreateProject, &allotv1.CreateProjectRequest{OrgId: s.org.Id, Name: "thesis"})
	s.touch(other.Id)
	served(t, s.api.Plans.CreatePlan, &allotv1.CreatePlanRequest{Code: "gold"})
	s.ping(family.Id)

	assert.ElementsMatch(t, []any{"project.created", "org.updated", "plan.created"}, platform.got())
	assert.Equal(t, []any{"project.created"}, own.got())
	assert.Equal(t, []any{"project.created"}, star.got())
	assert.ElementsMatch(t, []any{"project.created", "webhook.ping"}, family.got())
	assert.ElementsMatch(t, []any{"org.updated", "plan.created"}, exact.got())
	assert.Equal(t, []any{"org.updated"}, theirs.got())
	assert.Empty(t, s.log(off.Id, 0))

	assert.Len(t, served(t, tenant.Webhooks.ListWebhooks, &allotv1.ListWebhooksRequest{}).Webhooks, 3)
	_, err := tenant.Webhooks.GetWebhook(t.Context(), &allotv1.GetWebhookRequest{Id: platform.Id})
	allottest.Refused(t, err, "NOT_FOUND")
	for _, d := range s.log(platform.Id, 0) {
		_, err = tenant.Webhooks.GetWebhookDelivery(t.Context(), &allotv1.GetWebhookDeliveryRequest{Id: d.Id})
		allottest.Refused(t, err, "NOT_FOUND")
		_, err = tenant.Webhooks.RedeliverWebhook(t.Context(), &allotv1.RedeliverWebhookRequest{WebhookId: own.Id, DeliveryId: d.Id})
		allottest.Refused(t, err, "NOT_FOUND")
	}
}

func TestFanningOutLeavesATransactionConfined(t *testing.T) {
	s := newSite(t)
	r := s.listen("")
	tx, err := s.Superuser().Begin(t.Context())
	require.NoError(t, err)
	_, err = tx.Exec(t.Context(), `SET LOCAL ROLE allot_app; SELECT set_config('allot.scope', 'org_x', true);
		SELECT fan_out_event('evt_x', 'org.updated', 'org_x', 'dlv_x', 'webhook.dispatch', now())`)
	require.NoError(t, err)
	var seen, timers int
	require.NoError(t, tx.QueryRow(t.Context(), `SELECT (SELECT count(*) FROM webhooks) + (SELECT count(*) FROM webhook_deliveries),
		(SELECT count(*) FROM timers WHERE starts_with(target_id, $1))`, r.Id).Scan(&seen, &timers))
	assert.Equal(t, 1, timers)
	assert.Zero(t, seen)
}

func TestAChangeThatIsUndoneOrRehearsedSendsNothing(t *testing.T) {
	s := newSite(t)
	r := s.listen("")
	_, err := s.api.Orgs.UpdateOrg(t.Context(), &allotv1.UpdateOrgRequest{Id: s.org.Id, DisplayName: new("Mine"), Expected: &allotv1.Org{DisplayName: "Stale"}})
	allottest.Refused(t, err, "CHANGED_MEANWHILE")

	plan := new(allotv1.CheckPlanRequest)
	require.NoError(t, protojson.Unmarshal([]byte(`{"changes": [
		{"address": "allot_org.a", "type": "allot_org", "action": "PLANNED_ACTION_CREATE", "after": {"slug": "biology", "plan": "default"}},
		{"address": "allot_webhook.a", "type": "allot_webhook", "action": "PLANNED_ACTION_CREATE", "after": {"name": "a", "url": "`+r.Url+`"}},
		{"address": "allot_webhook.b", "type": "allot_webhook", "action": "PLANNED_ACTION_CREATE", "after": {"name": "b", "url": "`+r.Url+`", "event_types": ["org.suspend"]}}
	]}`), plan))
	results := served(t, s.api.PlanChecks.CheckPlan, plan).Changes
	require.Len(t, results, 3)
	for _, result := range results {
		assert.Equal(t, result.Address != "allot_webhook.b", result.Verdict == allotv1.Verdict_VERDICT_ALLOWED, result)
	}

	s.Advance(0)
	assert.Empty(t, r.got())
	assert.Zero(t, s.count("webhook_deliveries"))
	assert.Equal(t, 1, s.count("webhooks"))
}

func TestAnArchivedOrgsWebhookHearsOfItsEndAndIsThenInert(t *testing.T) {
	s := newSite(t)
	s.Adjust(s.org, 5000)
	own, platform := s.listen(s.org.Id), s.listen("")
	own.answers(http.StatusBadGateway)
	served(t, s.api.Orgs.DeleteOrg, &allotv1.DeleteOrgRequest{Id: s.org.Id})
	s.Advance(0)
	own.got()
	own.answers(http.StatusOK)
	s.Advance(time.Minute)
	assert.ElementsMatch(t, []any{"org.suspended", "org.archived"}, own.got(), "they are still retried")
	assert.Subset(t, platform.got(), []any{"org.suspended", "org.archived", "balance.forfeited"})

	_, err := s.api.Webhooks.PingWebhook(t.Context(), &allotv1.PingWebhookRequest{Id: own.Id})
	allottest.Refused(t, err, "INVALID_STATE_TRANSITION")
	_, err = s.api.Webhooks.CreateWebhook(t.Context(), &allotv1.CreateWebhookRequest{OrgId: s.org.Id, Name: "late", Url: own.Url})
	allottest.Refused(t, err, "INVALID_STATE_TRANSITION")
	served(t, s.api.Webhooks.GetWebhook, &allotv1.GetWebhookRequest{Id: own.Id})
	served(t, s.api.Webhooks.DeleteWebhook, &allotv1.DeleteWebhookRequest{Id: own.Id})
	assert.Zero(t, s.count("webhook_deliveries WHERE webhook_id = $1", own.Id))
}
