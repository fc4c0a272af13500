package client_test

import (
	"context"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// proxy returns the URL of an HTTP/1.1 proxy, where meddle can get in the way of calls.
func proxy(t *testing.T, srv *allottest.Server, meddle func(http.ResponseWriter, *http.Request, http.Handler)) string {
	t.Helper()
	target, err := url.Parse(srv.URL)
	require.NoError(t, err)
	forward := httputil.NewSingleHostReverseProxy(target)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { meddle(w, r, forward) }))
	t.Cleanup(server.Close)
	return server.URL
}

// through returns an operator's client whose calls pass a [proxy].
func through(t *testing.T, srv *allottest.Server, retryFor time.Duration, meddle func(http.ResponseWriter, *http.Request, http.Handler)) *client.Client {
	t.Helper()
	c, err := client.New(client.Config{Endpoint: proxy(t, srv, meddle) + "/", Token: srv.Token + "\n", RetryFor: retryFor})
	require.NoError(t, err)
	return c
}

func TestAMutationWhoseReplyIsLostHappensOnce(t *testing.T) {
	t.Parallel()
	srv := allottest.Start(t)
	org := srv.NewOrg("physics", 0)
	var calls atomic.Int32
	c := through(t, srv, time.Minute, func(w http.ResponseWriter, r *http.Request, forward http.Handler) {
		switch calls.Add(1) {
		case 1:
			forward.ServeHTTP(httptest.NewRecorder(), r)
			panic(http.ErrAbortHandler)
		case 2:
			w.WriteHeader(http.StatusBadGateway)
		default:
			forward.ServeHTTP(w, r)
		}
	})

	got, err := c.Billing.AdjustBalance(t.Context(), &allotv1.AdjustBalanceRequest{OrgId: org.Id, Direction: 1, AmountMinor: 100, Currency: "USD", Reason: "grant"})
	require.NoError(t, err)
	assert.EqualValues(t, 3, calls.Load())
	assert.EqualValues(t, 100, got.Balance.AmountMinor)
	assert.Len(t, srv.Ledger(org.Id), 1)
}

func TestARateLimitedCallWaitsItsTurn(t *testing.T) {
	t.Parallel()
	srv := allottest.Start(t, allottest.WithStoppedClock())
	srv.SetKey("rate_limit.api_requests_per_minute", "60")
	var calls atomic.Int32
	c := through(t, srv, time.Nanosecond, func(w http.ResponseWriter, r *http.Request, forward http.Handler) {
		if calls.Add(1) == 63 {
			srv.Skip(time.Second)
		}
		forward.ServeHTTP(w, r)
	})
	for range 61 {
		_, err := c.Identity.GetCaller(t.Context(), &allotv1.GetCallerRequest{})
		require.NoError(t, err)
	}
	assert.EqualValues(t, 63, calls.Load(), "the last call was refused twice")
}

func TestAProxysAnswerIsNotTakenForAllots(t *testing.T) {
	t.Parallel()
	c := through(t, allottest.Start(t), -1, func(w http.ResponseWriter, r *http.Request, _ http.Handler) { http.NotFound(w, r) })
	_, err := c.Orgs.GetOrg(t.Context(), &allotv1.GetOrgRequest{Id: "org_1"})
	assert.ErrorContains(t, err, "Check the endpoint")
	assert.False(t, client.IsNotFound(err))
}

func TestAWaitOutlastsAnOutageAndEndsWithItsContext(t *testing.T) {
	t.Parallel()
	srv := allottest.Start(t)
	srv.NewSku("gpu", 0, 1)
	a := srv.Allocate(srv.Operator, &allotv1.CreateAllocationRequest{OrgId: srv.NewOrg("physics", 0).Id, Name: "train", Sku: "gpu"})
	srv.SetKey("api.long_poll_seconds", "1")
	ctx, cancel := context.WithCancel(t.Context())
	var calls atomic.Int32
	c := through(t, srv, -1, func(w http.ResponseWriter, r *http.Request, forward http.Handler) {
		switch calls.Add(1) {
		case 1:
			w.WriteHeader(http.StatusServiceUnavailable)
		case 2:
			forward.ServeHTTP(w, r)
		default:
			cancel()
			w.WriteHeader(http.StatusServiceUnavailable)
		}
	})
	last, err := c.WaitAllocation(ctx, a.Id, allotv1.AllocationState_ALLOCATION_STATE_RELEASED)
	assert.ErrorIs(t, err, context.Canceled)
	assert.Equal(t, a.Id, last.GetId())
}

func TestNewNamesWhatIsWrongAndQuotesNothing(t *testing.T) {
	t.Parallel()
	for cfg, want := range map[client.Config]error{
		{Token: "MARKER"}:                                         client.ErrEndpoint,
		{Endpoint: "MARKER", Token: "x"}:                          client.ErrEndpoint,
		{Endpoint: "https://me:MARKER@example.com", Token: "x"}:   client.ErrEndpoint,
		{Endpoint: "https://example.com"}:                         client.ErrToken,
		{Endpoint: "https://example.com", Token: "Bearer MARKER"}: client.ErrToken,
	} {
		_, err := client.New(cfg)
		require.ErrorIs(t, err, want)
		assert.NotContains(t, err.Error(), "MARKER")
	}
}
