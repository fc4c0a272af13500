package webhook_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// backlog gives a webhook that many more deliveries of an event that it has.
func (s site) backlog(hookID string, size int) {
	s.exec(`INSERT INTO webhook_deliveries (id, webhook_id, org_id, event_id, event_type, next_attempt_at, created_at, updated_at)
		SELECT id || '_' || n, webhook_id, org_id, event_id, event_type, created_at, created_at, created_at
		FROM (SELECT * FROM webhook_deliveries WHERE webhook_id = $1 LIMIT 1) d, generate_series(1, $2::int) n`, hookID, size)
}

func TestSlowReceiversWithBacklogsDelayNoOtherWebhook(t *testing.T) {
	s := newSite(t)
	const slowHooks, shared = 4, 5
	s.SetKey("webhook.timeout_seconds", "60")
	s.SetKey("webhook.org_concurrency", "5")
	// One more than the slow webhooks may hold, and fewer than their own concurrency would take.
	s.SetKey("webhook.workers", "10")
	s = s.restarted()
	other := s.NewOrg("chemistry", 0)
	slow := make([]*receiver, slowHooks)
	for i := range slow {
		slow[i] = s.listen(s.org.Id, "org.updated")
		slow[i].hangs(nil)
	}
	s.touch(s.org.Id)
	for _, r := range slow {
		r.next()
		s.backlog(r.Id, 2000)
	}
	s.touch(s.org.Id)
	// The first takes the three more that it may, and leaves the second two.
	for _, r := range []*receiver{slow[0], slow[0], slow[0], slow[1], slow[1]} {
		r.next()
	}

	sibling, theirs, platform := s.listen(s.org.Id, "org.suspended"), s.listen(other.Id), s.listen("", "org.suspended")
	s.touch(other.Id)
	served(t, s.api.Orgs.SuspendOrg, &allotv1.SuspendOrgRequest{Id: s.org.Id, Reason: "test"})
	sibling.next()
	theirs.next()
	platform.next()
	assert.Equal(t, slowHooks+shared, s.count("webhook_deliveries WHERE claimed_at IS NOT NULL AND event_type = 'org.updated' AND org_id = $1", s.org.Id))
	assert.Zero(t, s.count("webhook_deliveries WHERE failures > 0"), "no slow request had to end first")
	for _, r := range slow {
		served(t, s.api.Webhooks.DeleteWebhook, &allotv1.DeleteWebhookRequest{Id: r.Id})
	}
}

func TestTenantsThatHoldEveryWorkerDelayNeitherThePlatformNorOutlastTheirWebhook(t *testing.T) {
	s := newSite(t)
	s.SetKey("webhook.timeout_seconds", "60")
	s.SetKey("webhook.workers", "1")
	s = s.restarted()
	slow, platform := s.listen(s.org.Id, "org.updated"), s.listen("", "org.suspended")
	slow.hangs(nil)
	s.touch(s.org.Id)
	held := slow.next()

	served(t, s.api.Orgs.SuspendOrg, &allotv1.SuspendOrgRequest{Id: s.org.Id, Reason: "test"})
	platform.next()
	served(t, s.api.Webhooks.DeleteWebhook, &allotv1.DeleteWebhookRequest{Id: slow.Id})
	await(t, held.hungUp)
}

func TestTwoReplicasKeepToAWebhooksConcurrencyAndSendEachEventOnce(t *testing.T) {
	s := newSite(t)
	s.SetKey("webhook.timeout_seconds", "60")
	twin := s
	twin.api = s.Replica().Operator
	r, release := s.listen(""), make(chan struct{})
	r.hangs(release)
	const events, concurrency = 30, 4
	for range events / 2 {
		s.touch(s.org.Id)
		twin.touch(s.org.Id)
	}
	seen := map[any]bool{}
	for range concurrency {
		seen[r.next().field("id")] = true
	}
	assert.Equal(t, concurrency, s.count("webhook_deliveries WHERE claimed_at IS NOT NULL"))

	close(release)
	for range events - concurrency {
		seen[r.next().field("id")] = true
	}
	s.Advance(0)
	assert.Len(t, seen, events)
	assert.Empty(t, r.got())
	assert.Len(t, s.log(r.Id, delivered), events)
}
