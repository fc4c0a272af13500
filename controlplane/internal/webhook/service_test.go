package webhook_test

import (
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/allot-cloud/allot/controlplane"
	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func TestLoopbackIsRefusedAtSaveAndAtDialUnlessAllowed(t *testing.T) {
	var cfg *controlplane.Config
	s := newSite(t, allottest.WithConfig(func(own *controlplane.Config) { cfg = own }))
	receivers := []*receiver{s.listen(""), s.listen(s.org.Id)}
	cfg.EgressAllow = nil
	s = s.restarted()
	for _, r := range receivers {
		_, err := s.api.Webhooks.CreateWebhook(t.Context(), &allotv1.CreateWebhookRequest{OrgId: r.OrgId, Name: "new", Url: r.Url})
		assert.Contains(t, allottest.Refused(t, err, "INVALID_ARGUMENT").Message, "public address")
		_, err = s.api.Webhooks.UpdateWebhook(t.Context(), &allotv1.UpdateWebhookRequest{Id: r.Id, Url: &r.Url})
		allottest.Refused(t, err, "INVALID_ARGUMENT")
		assert.Contains(t, s.delivery(s.ping(r.Id)).Attempts[0].Error, "public address", "it was saved while it was allowed")

		byName := strings.Replace(r.Url, "http://127.0.0.1", "https://localhost", 1)
		served(t, s.api.Webhooks.UpdateWebhook, &allotv1.UpdateWebhookRequest{Id: r.Id, Url: &byName})
		assert.Contains(t, s.delivery(s.ping(r.Id)).Attempts[0].Error, "public address")
		assert.Empty(t, r.got())
	}
}

func TestAFilterIsCheckedAgainstTheCatalogue(t *testing.T) {
	s := newSite(t)
	r := s.listen(s.org.Id, "quota.warning", "org.*", "quota.warning")
	assert.Equal(t, []string{"org.*", "quota.warning"}, r.EventTypes)
	for pattern, want := range map[string]string{
		"org.suspend":     "The nearest is org.suspended",
		"orgs.*":          "The nearest is org.*",
		"*.created":       "matches no type",
		"":                "matches no type",
		"session.created": "matches no type",
		"plan.updated":    "only to the platform's",
		"node.*":          "only to the platform's",
	} {
		_, err := s.api.Webhooks.UpdateWebhook(t.Context(), &allotv1.UpdateWebhookRequest{Id: r.Id, EventTypes: []string{"*", pattern}})
		message := allottest.Refused(t, err, "INVALID_ARGUMENT").Message
		assert.Contains(t, message, want)
		assert.Contains(t, message, "event_types[1]")
	}
	assert.Empty(t, served(t, s.api.Webhooks.UpdateWebhook, &allotv1.UpdateWebhookRequest{Id: r.Id, Clear: []string{"event_types"}}).Webhook.EventTypes)
}

func TestNamesAndTheLimitHoldUnderARace(t *testing.T) {
	s := newSite(t)
	s.SetKey("webhook.max_per_org", "3")
	for _, orgID := range []string{"", s.org.Id} {
		race := func(name func(int) string) (reasons []string) {
			reasons = make([]string, 4)
			var all sync.WaitGroup
			for i := range reasons {
				all.Go(func() {
					_, err := s.api.Webhooks.CreateWebhook(t.Context(), &allotv1.CreateWebhookRequest{OrgId: orgID, Name: name(i), Url: "https://localhost", Enabled: new(false)})
					reasons[i] = client.Reason(err)
				})
			}
			all.Wait()
			return reasons
		}
		assert.ElementsMatch(t, []string{"", "NAME_TAKEN", "NAME_TAKEN", "NAME_TAKEN"}, race(func(int) string { return "twin" }))
		assert.ElementsMatch(t, []string{"", "", "QUOTA_EXCEEDED", "QUOTA_EXCEEDED"}, race(func(i int) string { return fmt.Sprint("hook ", i) }))
	}
	assert.Len(t, served(t, s.api.Webhooks.ListWebhooks, &allotv1.ListWebhooksRequest{Name: "twin"}).Webhooks, 2)
}
