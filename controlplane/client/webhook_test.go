package client_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

var (
	oldSecret   = "whsec_" + strings.Repeat("A", 32)
	newSecret   = "whsec_" + strings.Repeat("B", 32)
	wrongSecret = "whsec_" + strings.Repeat("C", 32)
)

// post returns the status with which h answers a body that was signed at an instant.
func post(t *testing.T, h http.Handler, secret string, at time.Time, body []byte) int {
	t.Helper()
	signer, err := standardwebhooks.NewWebhook(secret)
	require.NoError(t, err)
	signature, err := signer.Sign("evt_1", at, body)
	require.NoError(t, err)
	req, w := httptest.NewRequest(http.MethodPost, "/", bytes.NewReader(body)), httptest.NewRecorder()
	req.Header.Set("Webhook-Id", "evt_1")
	req.Header.Set("Webhook-Timestamp", strconv.FormatInt(at.Unix(), 10))
	req.Header.Set("Webhook-Signature", signature)
	h.ServeHTTP(w, req)
	return w.Code
}

// tell gives the service an event, at the very moment that the test chooses.
func (r *rig) tell(eventType, orgID string, at time.Time, data string) {
	r.t.Helper()
	h, err := r.WebhookHandler(newSecret)
	require.NoError(r.t, err)
	body, err := json.Marshal(client.Event{ID: "evt_1", Type: eventType, OrgID: orgID, Timestamp: at, Data: json.RawMessage(data)})
	require.NoError(r.t, err)
	require.Equal(r.t, http.StatusNoContent, post(r.t, h, newSecret, time.Now(), body))
}

func TestAllotsWebhooksKeepTheCacheTrue(t *testing.T) {
	t.Parallel()
	r := newRig(t, client.ServiceConfig{})
	mux := http.NewServeMux()
	receiver := httptest.NewServer(mux)
	t.Cleanup(receiver.Close)
	created, err := r.srv.Operator.Webhooks.CreateWebhook(t.Context(), &allotv1.CreateWebhookRequest{Name: "service", Url: receiver.URL})
	require.NoError(t, err)
	h, err := r.WebhookHandler(created.Secret)
	require.NoError(t, err)
	mux.Handle("/", h)
	heard := make(chan client.Event, 1)
	h.On("org.suspended", func(_ context.Context, event client.Event) error {
		r.set(cut)
		heard <- event
		return nil
	})
	r.await(active)

	plans, err := r.srv.Operator.Plans.ListPlans(t.Context(), &allotv1.ListPlansRequest{})
	require.NoError(t, err)
	_, err = r.srv.Operator.Plans.UpdatePlan(t.Context(), &allotv1.UpdatePlanRequest{Id: plans.Plans[0].Id, MaxUsers: new(int32(9))})
	require.NoError(t, err)
	r.await(func(e client.Entitlements) bool { return e.CheckUsers(9) == nil })

	_, err = r.srv.Operator.Entitlements.CreateFeatureFlag(t.Context(), &allotv1.CreateFeatureFlagRequest{OrgId: r.org, Key: "beta"})
	require.NoError(t, err)
	r.await(func(e client.Entitlements) bool { return e.Flag("beta") })

	r.suspend()
	require.Eventually(t, func() bool { return len(heard) > 0 }, patience, poll)
	org := new(allotv1.Org)
	require.NoError(t, (<-heard).Decode(org))
	assert.Equal(t, "physics", org.Slug)
	assert.True(t, suspended(r.entitlements()), "though Allot went down as it told")
}

func TestWhatWasHeardOnlyTightensADegradedAnswerAndOutlastsARestart(t *testing.T) {
	t.Parallel()
	r := newRig(t, client.ServiceConfig{})
	r.await(active)
	r.set(cut)
	now := time.Now()
	r.tell("org.enforcement_changed", r.org, now, `{"status": "ORG_STATUS_ACTIVE", "enforcement": "ENFORCEMENT_READ_ONLY", "new_field": 1}`)
	assert.Equal(t, client.ReasonOrgReadOnly, client.Reason(r.entitlements().CheckWritable()))

	r.tell("org.suspended", r.org, now.Add(2*time.Second), `{"status": "ORG_STATUS_SUSPENDED"}`)
	r.tell("org.reactivated", r.org, now.Add(time.Second), `{"status": "ORG_STATUS_ACTIVE"}`)
	r.tell("feature_flag.created", r.org, now.Add(3*time.Second), `{}`)
	r.tell("plan.updated", "", now.Add(3*time.Second), `{}`)
	r.restart()
	e := r.entitlements()
	assert.True(t, e.Degraded && suspended(e) && e.HasModule("reports"))

	r.set(nil)
	r.await(active)
	r.suspend()
	r.restart()
	r.await(suspended)
	r.set(cut)
	r.tell("org.reactivated", r.org, now, `{"status": "ORG_STATUS_ACTIVE"}`)
	assert.True(t, suspended(r.entitlements()), "an old event came again")
}

func TestAnAnswerFromBeforeAChangeIsNotKeptAsFresh(t *testing.T) {
	t.Parallel()
	for name, ofAll := range map[string]bool{"an org's event": false, "the platform's event": true} {
		tell := func(r *rig) {
			if ofAll {
				r.tell("plan.updated", "", time.Now(), `{}`)
			} else {
				r.tell("org.updated", r.org, time.Now(), `{}`)
			}
		}
		t.Run(name+" overtakes a fetch", func(t *testing.T) {
			t.Parallel()
			r := newRig(t, client.ServiceConfig{})
			answered, release, done := make(chan struct{}), make(chan struct{}), make(chan error)
			r.set(func(w http.ResponseWriter, req *http.Request, forward http.Handler) {
				r.set(nil)
				stale := httptest.NewRecorder()
				forward.ServeHTTP(stale, req)
				close(answered)
				<-release
				replay(w, stale)
			})
			go func() {
				_, err := r.Entitlements(t.Context(), r.org)
				done <- err
			}()
			<-answered
			r.suspend()
			tell(r)
			assert.True(t, suspended(r.entitlements()), "a later caller doesn't join it")
			close(release)
			require.NoError(t, <-done)
			assert.True(t, suspended(r.entitlements()))
		})
		t.Run(name+" comes before a replica has heard", func(t *testing.T) {
			t.Parallel()
			r := newRig(t, client.ServiceConfig{})
			tell(r)
			assert.True(t, active(r.entitlements()))
			r.suspend()
			r.await(suspended)
		})
	}
}

func TestAChangeIsFetchedEvenIfNobodyAsks(t *testing.T) {
	t.Parallel()
	r := newRig(t, client.ServiceConfig{})
	r.await(active)
	r.tell("module_override.created", r.org, time.Now(), `{}`)
	require.Eventually(t, func() bool { return r.called("GetEntitlements") == 2 }, patience, poll)
}

func TestWebhookHandlerTakesOnlySignedEventsAndReportsFailure(t *testing.T) {
	t.Parallel()
	s, _ := offline(t, client.ServiceConfig{})
	for _, secrets := range [][]string{nil, {""}, {"whsec_"}, {"AAAA"}, {newSecret, "whsec_not base64"}} {
		_, err := s.WebhookHandler(secrets...)
		assert.ErrorContains(t, err, "secret", "%q", secrets)
	}
	h, err := s.WebhookHandler(oldSecret, newSecret+"\n")
	require.NoError(t, err)
	var handled atomic.Int32
	h.On("payment.*", func(context.Context, client.Event) error { handled.Add(1); return nil })
	h.On("payment.failed", func(context.Context, client.Event) error { return errors.New("no database") })

	now, received := time.Now(), []byte(`{"id": "evt_1", "type": "payment.received"}`)
	assert.Equal(t, http.StatusUnauthorized, post(t, h, wrongSecret, now, received))
	assert.Equal(t, http.StatusUnauthorized, post(t, h, newSecret, now.Add(-time.Hour), received))
	assert.Equal(t, http.StatusBadRequest, post(t, h, newSecret, now, []byte(`[]`)))
	assert.Equal(t, http.StatusRequestEntityTooLarge, post(t, h, newSecret, now, make([]byte, 5<<20)))
	assert.HTTPStatusCode(t, h.ServeHTTP, http.MethodGet, "/", nil, http.StatusMethodNotAllowed)
	assert.Equal(t, http.StatusNoContent, post(t, h, newSecret, now, []byte(`{"id": "evt_1", "type": "webhook.ping"}`)))
	assert.Zero(t, handled.Load())

	assert.Equal(t, http.StatusNoContent, post(t, h, oldSecret, now, received))
	assert.Equal(t, http.StatusNoContent, post(t, h, newSecret, now, received))
	assert.Equal(t, http.StatusInternalServerError, post(t, h, newSecret, now, []byte(`{"id": "evt_1", "type": "payment.failed"}`)))
	assert.EqualValues(t, 3, handled.Load())
}
