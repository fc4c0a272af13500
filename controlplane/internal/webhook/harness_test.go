package webhook_test

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane"
	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	pending   = allotv1.DeliveryState_DELIVERY_STATE_PENDING
	delivered = allotv1.DeliveryState_DELIVERY_STATE_DELIVERED
	dead      = allotv1.DeliveryState_DELIVERY_STATE_DEAD
	// urlToken is in every receiver's URL.
	urlToken = "marker-token"
)

var allowLoopback = allottest.WithConfig(func(cfg *controlplane.Config) { cfg.EgressAllow = []string{"127.0.0.1"} })

// A site is a server with a stopped clock and one org.
type site struct {
	*allottest.Server
	t   *testing.T
	org *allotv1.Org
	api *client.Client
}

func newSite(t *testing.T, options ...allottest.Option) site {
	t.Parallel()
	srv := allottest.Start(t, append([]allottest.Option{allottest.WithStoppedClock(), allowLoopback}, options...)...)
	return site{srv, t, srv.NewOrg("physics", 0), srv.Operator}
}

// restarted is the site on a new replica.
func (s site) restarted() site {
	s.Stop()
	s.Server = s.Replica()
	s.api = s.Operator
	return s
}

func served[Req, Resp any](t *testing.T, call func(context.Context, *Req) (*Resp, error), req *Req) *Resp {
	t.Helper()
	resp, err := call(t.Context(), req)
	require.NoError(t, err)
	return resp
}

type request struct {
	header http.Header
	body   []byte
	// hungUp is closed once the request has ended.
	hungUp <-chan struct{}
}

func (r request) field(name string) any {
	var fields map[string]any
	if json.Unmarshal(r.body, &fields) != nil {
		return nil
	}
	return fields[name]
}

func (r request) signedBy(secret string) bool {
	verifier, err := standardwebhooks.NewWebhook(secret)
	return err == nil && verifier.Verify(r.body, r.header) == nil
}

// A receiver is a webhook, and the server behind it, which answers 200 until told otherwise.
type receiver struct {
	*allotv1.Webhook
	site     site
	secret   string
	server   *httptest.Server
	requests chan request
	answer   atomic.Pointer[http.HandlerFunc]
}

func (s site) listen(orgID string, types ...string) *receiver {
	r := &receiver{site: s, requests: make(chan request, 1000)}
	r.answers(http.StatusOK)
	r.server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
		body, err := io.ReadAll(req.Body)
		assert.NoError(s.t, err)
		answer := *r.answer.Load()
		r.requests <- request{req.Header, body, req.Context().Done()}
		answer(w, req)
	}))
	s.t.Cleanup(r.server.Close)
	created := served(s.t, s.api.Webhooks.CreateWebhook, &allotv1.CreateWebhookRequest{
		OrgId: orgID, Name: rand.Text(), Url: r.server.URL + "/" + urlToken, EventTypes: types,
	})
	r.Webhook, r.secret = created.Webhook, created.Secret
	return r
}

func (r *receiver) handles(answer http.HandlerFunc) { r.answer.Store(&answer) }

// answers takes a status, and headers' names and values.
func (r *receiver) answers(status int, header ...string) {
	r.handles(func(w http.ResponseWriter, _ *http.Request) {
		for i := 0; i < len(header); i += 2 {
			w.Header().Set(header[i], header[i+1])
		}
		w.WriteHeader(status)
	})
}

// hangs holds each request until release is closed.
func (r *receiver) hangs(release <-chan struct{}) {
	r.handles(func(_ http.ResponseWriter, req *http.Request) {
		select {
		case <-release:
		case <-req.Context().Done():
		case <-r.site.t.Context().Done():
		}
	})
}

func await[T any](t *testing.T, signal <-chan T) (value T) {
	t.Helper()
	select {
	case value = <-signal:
	case <-time.After(45 * time.Second):
		require.FailNow(t, "what the test waits for did not happen")
	}
	return value
}

func (r *receiver) next() request {
	r.site.t.Helper()
	return await(r.site.t, r.requests)
}

// got takes the requests so far, and returns their events' types.
func (r *receiver) got() (types []any) {
	for len(r.requests) > 0 {
		types = append(types, r.next().field("type"))
	}
	return types
}

// ping pings a webhook, and waits for the first attempt.
func (s site) ping(hookID string) (deliveryID string) {
	s.t.Helper()
	id := served(s.t, s.api.Webhooks.PingWebhook, &allotv1.PingWebhookRequest{Id: hookID}).WebhookDelivery.Id
	s.Advance(0)
	return id
}

func (s site) delivery(id string) *allotv1.WebhookDelivery {
	s.t.Helper()
	return served(s.t, s.api.Webhooks.GetWebhookDelivery, &allotv1.GetWebhookDeliveryRequest{Id: id}).WebhookDelivery
}

func (s site) log(hookID string, state allotv1.DeliveryState) []*allotv1.WebhookDelivery {
	s.t.Helper()
	all, err := client.Collect(client.All(s.t.Context(), s.api.Webhooks.ListWebhookDeliveries,
		&allotv1.ListWebhookDeliveriesRequest{WebhookId: hookID, State: state, PageSize: 7}, (*allotv1.ListWebhookDeliveriesResponse).GetWebhookDeliveries))
	require.NoError(s.t, err)
	return all
}

// touch makes an org.updated.
func (s site) touch(orgID string) {
	s.t.Helper()
	served(s.t, s.api.Orgs.UpdateOrg, &allotv1.UpdateOrgRequest{Id: orgID, DisplayName: new(rand.Text())})
}

func (s site) exec(sql string, args ...any) {
	s.t.Helper()
	_, err := s.Superuser().Exec(s.t.Context(), sql, args...)
	require.NoError(s.t, err)
}

func (s site) count(query string, args ...any) (n int) {
	s.t.Helper()
	require.NoError(s.t, s.Superuser().QueryRow(s.t.Context(), "SELECT count(*) FROM "+query, args...).Scan(&n))
	return n
}
