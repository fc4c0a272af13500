package webhook_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func (s site) wait(deliveryID string) time.Duration {
	return s.delivery(deliveryID).NextAttemptAt.AsTime().Sub(s.Now())
}

func TestAFailingDeliveryBacksOffDiesAndCanBeRedelivered(t *testing.T) {
	s := newSite(t)
	s.SetKey("webhook.attempts", "4")
	s.SetKey("webhook.max_retry_delay_seconds", "12")
	r := s.listen(s.org.Id)
	r.answers(http.StatusInternalServerError)
	id := s.ping(r.Id)
	first := r.next()
	for _, most := range []time.Duration{5 * time.Second, 10 * time.Second, 12 * time.Second} {
		wait := s.wait(id)
		assert.True(t, wait >= most*3/4 && wait <= most, "%s is not a little under %s", wait, most)
		s.Advance(wait - time.Millisecond)
		assert.Empty(t, r.got())
		s.Advance(time.Millisecond)
		again := r.next()
		assert.Equal(t, first.body, again.body)
		assert.Equal(t, first.header.Get("Webhook-Id"), again.header.Get("Webhook-Id"))
	}
	s.Advance(time.Hour)
	assert.Empty(t, r.got())
	letters := s.log(r.Id, dead)
	require.Len(t, letters, 1)
	require.Len(t, letters[0].Attempts, 4)
	assert.Contains(t, letters[0].Attempts[3].Error, "500")

	redeliver := func(deliveryID string) int64 {
		defer s.Advance(0)
		return served(t, s.api.Webhooks.RedeliverWebhook, &allotv1.RedeliverWebhookRequest{WebhookId: r.Id, DeliveryId: deliveryID}).Count
	}
	assert.EqualValues(t, 1, redeliver(""))
	assert.Equal(t, pending, s.delivery(id).State, "it has a fresh set of attempts")
	r.answers(http.StatusNoContent)
	s.Advance(5 * time.Second)
	assert.Equal(t, delivered, s.delivery(id).State)
	assert.Zero(t, redeliver(""))
	assert.EqualValues(t, 1, redeliver(id))
	assert.Len(t, r.got(), 3)
	assert.Len(t, s.delivery(id).Attempts, 7)
}

func TestRetryAfterIsHonouredWithinBounds(t *testing.T) {
	s := newSite(t)
	r := s.listen("")
	for header, want := range map[string]time.Duration{
		"120": 2 * time.Minute, "99999999999999999999": 6 * time.Hour, time.Now().Add(time.Hour).UTC().Format(http.TimeFormat): time.Hour,
	} {
		r.answers(http.StatusTooManyRequests, "Retry-After", header)
		assert.InEpsilon(t, want, s.wait(s.ping(r.Id)), 0.02, header)
	}
	for _, header := range []string{"0", "-9", "soon"} {
		r.answers(http.StatusServiceUnavailable, "Retry-After", header)
		assert.InEpsilon(t, 5*time.Second, s.wait(s.ping(r.Id)), 0.25, header)
	}
}

func TestGoneDisablesAWebhookAndEnablingResumesIt(t *testing.T) {
	s := newSite(t)
	r, watcher := s.listen(s.org.Id), s.listen(s.org.Id, "webhook.disabled")
	r.answers(http.StatusInternalServerError)
	waiting := s.ping(r.Id)
	r.answers(http.StatusGone)
	assert.Equal(t, dead, s.delivery(s.ping(r.Id)).State)
	off := served(t, s.api.Webhooks.GetWebhook, &allotv1.GetWebhookRequest{Id: r.Id}).Webhook
	assert.False(t, off.Enabled)
	assert.Contains(t, off.DisabledReason, "410")
	assert.Equal(t, r.Id, watcher.next().field("target_id"))

	r.got()
	r.answers(http.StatusOK)
	s.touch(s.org.Id)
	s.Advance(time.Hour)
	assert.Empty(t, r.got())
	_, err := s.api.Webhooks.PingWebhook(t.Context(), &allotv1.PingWebhookRequest{Id: r.Id})
	assert.Contains(t, allottest.Refused(t, err, "INVALID_STATE_TRANSITION").Message, "Enable it")

	assert.Empty(t, served(t, s.api.Webhooks.UpdateWebhook, &allotv1.UpdateWebhookRequest{Id: r.Id, Enabled: new(true)}).Webhook.DisabledReason)
	s.Advance(0)
	assert.Equal(t, delivered, s.delivery(waiting).State)
	assert.Len(t, r.got(), 1)
}

func TestAnEndlessAnswerIsNotReadToItsEnd(t *testing.T) {
	s := newSite(t)
	s.SetKey("webhook.timeout_seconds", "60")
	r := s.listen("")
	r.handles(func(w http.ResponseWriter, req *http.Request) {
		_, _ = w.Write(make([]byte, 1<<20))
		<-req.Context().Done()
	})
	id := served(t, s.api.Webhooks.PingWebhook, &allotv1.PingWebhookRequest{Id: r.Id}).WebhookDelivery.Id
	await(t, r.next().hungUp)
	s.Advance(0)
	assert.Equal(t, delivered, s.delivery(id).State)
}

func TestAnAttemptThatItsReplicaLeftIsMadeAgain(t *testing.T) {
	s := newSite(t)
	r := s.listen(s.org.Id)
	r.hangs(nil)
	s.touch(s.org.Id)
	first := r.next()
	s.Stop()
	// This is how a killed replica leaves its job.
	s.exec(`UPDATE river.river_job SET state = 'running', attempted_at = now() - interval '1 minute' WHERE queue = 'org_webhooks'`)
	r.answers(http.StatusOK)

	s = s.restarted()
	assert.Equal(t, first.body, r.next().body)
	s.Advance(0)
	assert.Len(t, s.log(r.Id, delivered), 1)
}

func TestTheSweepTrimsTheLogAndKeepsWhatIsOwed(t *testing.T) {
	s := newSite(t)
	r := s.listen("")
	s.ping(r.Id)
	r.answers(http.StatusInternalServerError)
	owed := s.ping(r.Id)
	s.exec(`UPDATE webhook_deliveries SET claimed_at = created_at WHERE id = $1`, owed)
	r.answers(http.StatusOK)
	s.Advance(29 * 24 * time.Hour)
	recent := s.ping(r.Id)
	s.Skip(2 * 24 * time.Hour)

	s.exec(`INSERT INTO timers VALUES ('webhook.sweep', '', $1)`, s.Now())
	s.Advance(0)
	log := s.log(r.Id, delivered)
	require.Len(t, log, 2)
	assert.Equal(t, []string{recent, owed}, []string{log[0].Id, log[1].Id}, "one whose job was lost is sent after all")
}
